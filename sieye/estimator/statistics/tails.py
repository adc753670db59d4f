"""How steeply the tails fall at the contours, and how far sampling may have put the contours off."""

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.estimator.statistics.importance_sampling import BER_DECADES, ImportanceSampler
from sieye.simulation.window import SAMPLES_PER_UI

_LOG_STEP = 0.7
"""A tail's slope is taken over this many factors of e to either side."""
_LEAST_TIMING_SCALE = 2e-4
"""In UI: what the map's times resolve of a tail that ends in a wall."""
_INSIDE, POINTED = 4, 0.12
"""An end of the width grazes if, so many samples inside it, the eye is lower than this, in swings."""


def level_scales(sampler: ImportanceSampler) -> Floats:
    """By level, decade and time: how far a contour moves for a factor of e in its BER, in swings."""
    depths = [
        [sample.contours(BER_DECADES * np.exp(by)) for by in (-_LOG_STEP, _LOG_STEP)]
        for sample in sampler.samples
    ]
    steps = np.diff(depths, axis=1)[:, 0] + 0.5
    return np.asarray(steps / (2 * _LOG_STEP) * (sampler.axis[1] - sampler.axis[0]))


def timing_scales(sampler: ImportanceSampler) -> Floats:
    """By decade: the same for either end of the width, in UI."""
    widths = np.maximum(sampler.ends.right - sampler.ends.left, 0) / SAMPLES_PER_UI
    per_decade = np.convolve(np.pad(np.abs(np.gradient(widths)), 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
    return np.asarray(per_decade / 2 / np.log(10) + _LEAST_TIMING_SCALE)


def grazing_ends(sampler: ImportanceSampler) -> Flags:
    """For left and right, by decade: whether a tall eye's width ends in a long, thin point."""
    ends, decades = sampler.ends, np.arange(len(BER_DECADES))
    places = np.clip([ends.left + _INSIDE, ends.right - _INSIDE], 0, sampler.gaps.shape[1] - 1)
    return np.asarray((sampler.gaps[decades, places] < POINTED) & (ends.gap > 2 * POINTED))


def level_standard_errors(sampler: ImportanceSampler, places: Integers) -> Floats:
    """By level, decade and place, in swings."""
    return np.array(sampler.for_each_level(lambda sample: sample.standard_errors(BER_DECADES, places)))


def timing_standard_errors(sampler: ImportanceSampler) -> Floats:
    """Of the width's left and right end at each decade, in UI."""
    errors, ends = [], sampler.ends
    for side in ("left", "right"):
        weighed = sampler.weigh_errors(side, ends, np.arange(len(BER_DECADES)), ends.place(side))
        totals, squares = weighed.sum(axis=1)
        errors.append(np.sqrt(squares) / np.where(totals > 0, totals, 1))
    return np.asarray(np.array(errors) * timing_scales(sampler))
