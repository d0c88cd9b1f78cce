"""Fixtures. A test that needs the public data or a browser skips without them, and in CI a skip is a failure."""

import os

import pytest
from hypothesis import HealthCheck, settings

import ramanem
from benchmarks.common import DATA

settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("RAMANEM_FUZZ", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    if not (DATA / "earlinet-synthetic").is_dir():
        pytest.skip("the public test data are absent; set RAMANEM_TEST_DATA (see docs/data.md)")
    return DATA


@pytest.fixture(scope="session")
def cases(data):
    if not (data.parent / "cases").is_dir():
        pytest.skip("the folder of cases is absent; it belongs beside the public test data (see docs/data.md)")
    return data.parent / "cases"


@pytest.fixture(scope="session")
def earlinet(data):
    return ramanem.read(data / "earlinet-synthetic/signals.csv", truth=data / "earlinet-synthetic/truth.csv")


@pytest.fixture(scope="session")
def elpp(data):
    """The ELPP files by product number."""
    return {path.name.split("_")[2][-3:]: path for path in (data / "elpp").iterdir()}


@pytest.fixture(scope="session")
def manaus_files(data):
    return sorted((data / "licel/manaus-2012-night").iterdir())


@pytest.fixture(scope="session")
def polly_file(data):
    return next((data / "pollyxt").iterdir())


@pytest.fixture(scope="session")
def morning(data):
    return ramanem.read(data / "licel/manaus-2011-morning", sounding=data / "soundings/82332_110901_00.dat")
