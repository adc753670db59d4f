"""The self-check: ngspice runs patterns that lie on the contours, and what differs becomes the error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats
from sieye.eye.ber_map import TIMES
from sieye.mer.model.link_model import LinkModel
from sieye.methods.mer.ends import SIDES
from sieye.methods.mer.patterns import Space
from sieye.methods.mer.population import pick
from sieye.methods.mer.replays import Row, Trace, restore
from sieye.methods.mer.statistics import RUNGS, Statistics

_CHECKED = {
    "top": (1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 9, 11, 12, 14),
    "bottom": (1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 10, 11, 13, 14),
    "left": (1, 2, 4, 7, 11, 14),
    "right": (1, 2, 4, 7, 11, 14),
}
"""The rungs at which each end is checked. The height's tolerance is the harder one to meet."""
CHECKS = sum(map(len, _CHECKED.values()))
CONFIDENCE = 1.7
"""Standard errors in an error estimate: about nine times in ten."""


@dataclass(frozen=True)
class Spot:
    """An end of a contour: its side and rung, its place in time, and the voltage of the width, in swings."""

    side: str
    rung: int
    place: int
    threshold: float


def choose_checks(
    space: Space, statistics: Statistics, context: int, repeats: float, seed: int
) -> tuple[list[Spot], list[Row]]:
    """Patterns as they occur among each end's errors, with `context` bits before the one that is looked at."""
    random, ends, patterns = np.random.default_rng([4, seed]), statistics.ends, statistics.patterns
    spots, rows, start = [], [], max(space.bit - context, 0)
    for side, usual in _CHECKED.items():
        count = max(2, round(len(usual) * repeats))
        rungs = np.array(usual)[((np.arange(count) + 0.5) * len(usual) / count).astype(int)]
        weights = statistics.in_error(side, rungs)
        is_used = weights.any(axis=1) & ((ends.gap[rungs] > 0) | (side in ("top", "bottom")))
        chosen = patterns[pick(weights, random)[is_used]]
        for rung, ones, shifts in zip(rungs[is_used], chosen.ones, space.shifts(chosen), strict=True):
            spots.append(Spot(side, int(rung), int(ends.place(side)[rung]), float(ends.threshold[rung])))
            rows.append((ones[start:], shifts[start:], space.bit - start))
    return spots, rows


def closing(side: str, place: int, threshold: float, restored: Floats, simulated: Floats) -> float:
    """How much further the simulated trace closes the eye than the restored one: in swings, or in UI."""
    if side in ("top", "bottom"):
        return float(restored[place] - simulated[place]) * (1 if side == "top" else -1)
    # Along the restored trace to the threshold, and from there to the nearest point of the simulated one.
    near = slice(max(place - 32, 0), place + 33)
    start = _nearest(TIMES[near] + 10j * restored[near], TIMES[place] + 10j * threshold)
    step = _nearest(TIMES[near] + 3j * simulated[near], start.real + 0.3j * start.imag) - start.real - 0.3j * start.imag
    return abs(step) * (1 if (step.real >= 0) == (side == "left") else -1)


def _nearest(line: NDArray[np.complexfloating], point: complex) -> complex:
    """The point on a line of straight pieces that is nearest to `point`, all as time + j·voltage."""
    pieces = np.diff(line)
    feet = line[:-1] + pieces * np.clip(((point - line[:-1]) / pieces).real, 0, 1)
    return complex(feet[np.abs(feet - point).argmin()])


def model_errors(
    model: LinkModel, spots: Sequence[Spot], traces: Sequence[Trace], spreads: Floats
) -> tuple[Floats, Floats]:
    """The error of the height (in swings) and of the width (in UI) at each rung."""
    misses = np.array(
        [
            closing(spot.side, spot.place, spot.threshold, restored, trace.simulated)
            for spot, trace, restored in zip(spots, traces, restore(model, traces), strict=True)
        ]
    )
    shift, variance = np.zeros((2, len(SIDES), len(RUNGS)))
    rungs = np.array([spot.rung for spot in spots])
    for row, side in enumerate(SIDES):
        mine = np.array([spot.side == side for spot in spots])
        if mine.any():
            mean, scatter, count = _nearby(rungs[mine], misses[mine])
            # Errors of either sign push a tail outwards, the more so the faster it falls.
            shift[row] = mean + np.minimum(scatter**2 / (2 * spreads[row]), 1.5 * scatter)
            variance[row] += (scatter**2 + mean**2 / 4) / count
    height, width = (
        np.abs(shift[rows].sum(axis=0)) + CONFIDENCE * np.sqrt(variance[rows].sum(axis=0))
        for rows in (slice(0, 2), slice(2, 4))
    )
    return height, width


def _nearby(rungs: Floats, misses: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean and the scatter of the misses around each rung, and how many of them count there."""
    # By the root of the depth, which is how far into its tail a Gaussian has gone.
    apart = np.sqrt(rungs + 1.0) - np.sqrt(np.arange(len(RUNGS)) + 1.0)[:, None]
    weights = np.exp(-0.5 * (apart / 0.55) ** 2) + 0.003
    weights /= weights.sum(axis=1, keepdims=True)
    mean, count = weights @ misses, 1 / (weights**2).sum(axis=1)
    scatter = (weights * (misses - mean[:, None]) ** 2).sum(axis=1) * count / np.maximum(count - 1, 0.5)
    return mean, np.sqrt(scatter), count
