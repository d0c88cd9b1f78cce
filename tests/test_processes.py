"""Work in copies of a process: its order, its errors, and that no copy is left behind."""

import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor

import pytest

from ramanem import RetrievalError
from ramanem.support.processes import on_forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Other systems use threads.")

LINGERING = """
import os, time
from ramanem.support.processes import on_forks

def work(item):
    if item:
        os.write(1, b"%d\\n" % os.getpid())
        time.sleep(600)

on_forks(2, work, [0, 1, 2])
"""


def test_results_come_in_order_from_other_processes():
    squares, makers = zip(*on_forks(3, lambda item: (item**2, os.getpid()), range(20)), strict=True)
    assert squares == tuple(item**2 for item in range(20))
    assert os.getpid() not in makers[1:]


def test_an_error_or_a_death_in_a_copy_is_raised():
    def refuse(item):
        if item == 5:
            raise RetrievalError("Not this one.")

    with pytest.raises(RetrievalError, match="Not this one"):
        on_forks(2, refuse, range(9))
    with pytest.raises(BrokenExecutor):
        on_forks(2, lambda item: item == 5 and os.kill(os.getpid(), signal.SIGKILL), range(9))


def test_copies_end_with_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", LINGERING], stdout=subprocess.PIPE) as parent:
        copies = {int(parent.stdout.readline()) for _ in range(2)}
        parent.kill()
        assert parent.communicate(timeout=60)[0] == b""  # the pipe closes only once all that hold it have ended
    assert len(copies) == 2
