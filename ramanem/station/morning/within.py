"""What leaves its usual range within one night or day. Daylight, cloud and aerosol are no fault of the instrument."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ramanem.measurement import clock
from ramanem.products.checks.case import km
from ramanem.station.morning.quantities import FAINTEST_SKY, Finding, dark, middle, of_one_channel
from ramanem.station.series.readings import Reading

FEWEST, SHORTEST = 2, 1200.0  # windows and s; a shorter spell may be a cloud that no check has seen
SAME_SPELL = 1200.0  # s of usual windows that do not yet end a spell
USUAL_SHARE = 2 / 3  # the quantile of a signal that is usual, so that a fault may last over half of the time
DIMMED, UNEXPLAINED = 0.7, 0.8  # of the usual signal; and of the usual calibration, which allows for the aerosol
DOUBTS = 2.0  # of the calibration, that a loss must pass too
UNBALANCED = 1.4  # factor; haze in the clean air gives a third of it
FARTHER, LEAST_FARTHER = 1.5, 200.0  # factor and m by which full overlap moves up; aerosol and noise give half of it
LOWER_TOP = 0.5  # of the usable top, which takes a signal 10 times as weak
BRIGHTER, LONGEST_LIGHT = 30.0, 3 * 3600.0  # factor, more than moon and lit cloud give; s, less than a day

Spell = list[Reading]


def _spells(readings: Sequence[Reading], odd: Callable[[Reading], bool]) -> list[Spell]:
    spells: list[Spell] = []
    usual = math.inf
    for item in readings:
        if not odd(item):
            usual += item.stop - item.start
            continue
        if usual >= SAME_SPELL:
            spells.append([])
        spells[-1].append(item)
        usual = 0.0
    return [
        spell for spell in spells if len(spell) >= FEWEST and sum(item.stop - item.start for item in spell) >= SHORTEST
    ]


def _finding(quantity: str, spell: Spell, text: str) -> Finding:
    start, stop = spell[0].start, spell[-1].stop
    when = f"From {clock(start, '%H:%M')} to {clock(stop, '%H:%M')}"
    return Finding(quantity, f"{when} {text}", spell[0].wavelength, start, stop)


def _dimmed(readings: Sequence[Reading]) -> Iterator[Finding]:
    if not (readings := of_one_channel(readings)):
        return
    usual = float(np.quantile([item.signal for item in readings], USUAL_SHARE))
    calibration = middle(item.calibration for item in readings if item.signal >= DIMMED * usual)
    for spell in _spells(readings, lambda item: item.signal < DIMMED * usual):
        loss = math.log(calibration / middle(item.calibration for item in spell))
        if loss > -math.log(UNEXPLAINED) and loss > DOUBTS * middle(item.doubt for item in spell):
            shares = sorted({5 * round(20 * item.signal / usual) for item in spell})
            share = f"{shares[0]}–{shares[-1]}" if len(shares) > 1 else f"{shares[0]}"
            yield _finding(
                "signal",
                spell,
                f"the {spell[0].wavelength:g} nm signal in clean air is down to {share} % of its usual strength, "
                "more than the aerosol explains. Check the laser, the alignment, and the window for dew.",
            )


def _unbalanced(readings: Sequence[Reading]) -> Iterator[Finding]:
    readings = [item for item in of_one_channel(readings) if item.balance > 0]
    usual = middle(item.balance for item in readings)
    for sign in (1, -1):

        def odd(item: Reading, sign: int = sign) -> bool:
            return sign * math.log(item.balance / usual) > math.log(UNBALANCED) + DOUBTS * item.doubt

        for spell in _spells(readings, odd):
            share = 100 * middle(item.balance for item in spell) / usual
            text = f"the Raman signal is {share:.0f} % of its usual share of the {spell[0].wavelength:g} nm one."
            yield _finding("balance", spell, f"{text} Check both detectors and their filters.")


def _overlap(readings: Sequence[Reading]) -> Iterator[Finding]:
    if not (readings := [item for item in readings if item.full_overlap > 0]):
        return
    usual = float(np.quantile([item.full_overlap for item in readings], 1 - USUAL_SHARE))
    for spell in _spells(readings, lambda item: item.full_overlap > max(FARTHER * usual, usual + LEAST_FARTHER)):
        text = f"full overlap at {spell[0].wavelength:g} nm starts at {km(middle(item.full_overlap for item in spell))}"
        yield _finding("full_overlap", spell, f"{text}, and otherwise at {km(usual)}. Check the alignment.")


def _top(readings: Sequence[Reading]) -> Iterator[Finding]:
    readings = [item for item in readings if item.usable_top > 0 and item.signal > 0 and not item.cloudy]
    usual, signal = middle(item.usable_top for item in readings), middle(item.signal for item in readings)
    for spell in _spells(readings, lambda item: item.usable_top < LOWER_TOP * usual and item.signal > DIMMED * signal):
        text = f"the signal at {spell[0].wavelength:g} nm ends at {km(middle(item.usable_top for item in spell))}"
        yield _finding("usable_top", spell, f"{text}, and otherwise at {km(usual)}. Check the detector for noise.")


def _stray_light(readings: Sequence[Reading]) -> Iterator[Finding]:
    """Only with darkness shortly before and after it, which daylight never has."""
    night = [item for item in dark(readings) if math.isfinite(item.background)]
    usual = max(middle(item.background for item in night), FAINTEST_SKY)
    for spell in _spells(readings, lambda item: item.background > BRIGHTER * usual):
        before = max((item.stop for item in night if item.stop <= spell[0].start), default=-math.inf)
        after = min((item.start for item in night if item.start >= spell[-1].stop), default=math.inf)
        if after - before <= LONGEST_LIGHT:
            text = (
                f"the background at {spell[0].wavelength:g} nm is {middle(item.background for item in spell):.2g} MHz"
            )
            yield _finding("background", spell, f"{text}, with darkness before and after. Check for stray light.")


def findings_within(readings: Sequence[Reading]) -> list[Finding]:
    """For one wavelength's readings, in the order of time."""
    night = dark(readings)
    return [*_dimmed(readings), *_unbalanced(night), *_overlap(night), *_top(night), *_stray_light(readings)]
