"""From the errors of a contour to those of the figures that are read from it."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.eye.ber_map import BerMap
from sieye.eye.evidence import ContourErrors
from sieye.eye.mask import margin_error
from sieye.eye.opening import chord_at_voltage, in_tail, widest_chord
from sieye.eye.region import Region
from sieye.eye.sampling_point import SamplingPoint
from sieye.simulation.window import SAMPLES_PER_UI

_LEAST_JUMP = 2
"""In samples of the map. A smaller change of a width is the flanks' slope, which its error has already."""
_LIKELY_SHARE = 0.4
"""Of a stated error: what is passed, in a given direction, one time in four. Rarer jumps are left out."""
_THRESHOLDS = 257
_AROUND_WIDEST = np.arange(-4, 5)
"""In steps of the map's voltages."""


@dataclass(frozen=True)
class FigureErrors:
    """In V and UI; the mask's is a share of its size."""

    height: float
    width: float
    height_at_sample_time: float
    width_at_threshold: float
    bottom: float
    top: float
    mask: float


def propagate(
    errors: ContourErrors, region: Region, point: SamplingPoint, is_time_fixed: bool
) -> FigureErrors:
    """Unless `is_time_fixed`, the sampling time moves with the ends of the run at the threshold."""
    times, tallest, across = region.ber_map.times, region.tallest, point.across
    bottom, top, run = (
        float(np.interp(point.time, times, each)) for each in (errors.bottom, errors.top, errors.run)
    )
    level = max(errors.height, run) / 2
    # Where ringback ends the run, the contour is shallow, so an error in voltage is a large one in time.
    runs = [chord_at_voltage(region.ber_map, region.ber, across.at + by) for by in (-level, level)]
    narrowing = max(
        across.length - max(min(each.end for each in runs) - max(each.start for each in runs), 0), 0
    )
    width = math.hypot(errors.width, narrowing)
    if not is_time_fixed:
        beside = np.array([region.levels_at(point.time + by * width / 2) for by in (-1, 1)])
        moves = np.column_stack(
            [beside - (point.bottom, point.top), np.diff(beside) - (point.top - point.bottom)]
        )
        bottom, top, run = np.hypot((bottom, top, run), np.abs(moves).mean(axis=0)).tolist()
    mask = 0.0 if point.mask is None else margin_error(point.mask, region, errors.width / 2, max(bottom, top))
    grazing = _LIKELY_SHARE * errors.run / 2
    return FigureErrors(
        height=errors.height,
        width=max(
            errors.width,
            width_slide(region, grazing),
            width_jump(region, np.linspace(tallest.start, tallest.end, _THRESHOLDS), grazing),
        ),
        # A closed run's height is right unless the error could open it.
        height_at_sample_time=max(run + min(point.top - point.bottom, 0.0), 0.0),
        width_at_threshold=max(width, width_jump(region, np.array([across.at]), grazing)),
        bottom=bottom,
        top=top,
        mask=mask,
    )


def width_slide(region: Region, level_errors: Floats) -> float:
    """In UI: how far these errors move the width's ends, which is far where one is a long, thin point."""
    ber_map, widest = region.ber_map, region.widest
    if widest.length <= 0:
        return 0.0
    volts = widest.at + _AROUND_WIDEST * (ber_map.volts[1] - ber_map.volts[0])

    def closed(own: BerMap, sign: int) -> BerMap:
        by, rows = (
            sign * np.interp(own.times, ber_map.times, level_errors),
            np.arange(len(own.times))[:, None],
        )
        return replace(
            own,
            volts=volts,
            one_below=in_tail(own.one_below, rows, own.volts, volts + by[:, None]),
            zero_above=in_tail(own.zero_above, rows, own.volts, volts - by[:, None]),
            lowest_one=own.lowest_one - by,
            highest_zero=own.highest_zero + by,
            closeup=own.closeup and closed(own.closeup, sign),
        )

    wide, narrow = (widest_chord(closed(ber_map, sign), region.ber).length for sign in (-1, 1))
    # Beyond that it is a jump, which needs all thresholds to be judged.
    return min((wide - narrow) / 2, _LEAST_JUMP / 2 / SAMPLES_PER_UI)


def width_jump(region: Region, thresholds: Floats, level_errors: Floats) -> float:
    """In UI: how far the longest run at `thresholds` could jump, where the top or the bottom grazes it."""
    bottom, top = region.columns
    is_open = top > bottom
    is_within = np.logical_or.accumulate(is_open) & np.logical_or.accumulate(is_open[::-1])[::-1]
    rows, lengths = np.flatnonzero(is_within), []
    for sign in (-1, 0, 1):
        by = sign * np.broadcast_to(level_errors, is_open.shape)[rows, None]
        is_clear = _meets(region, rows, thresholds - by, thresholds + by)
        last_cut = np.maximum.accumulate(np.where(is_clear, -1, np.arange(len(rows))[:, None]))
        lengths.append((np.arange(len(rows))[:, None] - last_cut).max(initial=0))
    jump = int(np.abs(np.diff(lengths)).max())
    return jump / SAMPLES_PER_UI if jump > _LEAST_JUMP else 0.0


def _meets(region: Region, rows: Integers, for_zeros: Floats, for_ones: Floats) -> Flags:
    """Whether the BER is met if each level has a threshold of its own. In a neck, their errors add up."""
    ber_map, at = region.ber_map, rows[:, None]
    if region.ber == 0:
        return np.asarray((for_zeros > ber_map.highest_zero[at]) & (for_ones < ber_map.lowest_one[at]))
    zeros, ones = (
        in_tail(tail, at, ber_map.volts, volts)
        for tail, volts in ((ber_map.zero_above, for_zeros), (ber_map.one_below, for_ones))
    )
    return np.asarray((1 - ber_map.ones_share) * zeros + ber_map.ones_share * ones <= region.ber)


def greatest_changes(readings: Sequence[tuple[Region, SamplingPoint]]) -> FigureErrors:
    """How far the figures of the other readings are from the first one's."""
    figures = np.array(
        [
            (
                region.tallest.length,
                region.widest.length,
                point.height,
                point.across.length,
                point.bottom,
                point.top,
                point.mask.margin if point.mask else 0.0,
            )
            for region, point in readings
        ]
    )
    return FigureErrors(*np.abs(figures - figures[0]).max(axis=0).tolist())


def in_quadrature(first: FigureErrors, second: FigureErrors) -> FigureErrors:
    return FigureErrors(*map(math.hypot, astuple(first), astuple(second)))
