"""Where a contour's height and width end: the places that decide its figures."""

import math
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Flags, Floats, Integers

SIDES = ("top", "bottom", "left", "right")
_THRESHOLDS = np.linspace(0.02, 0.98, 33)
"""The voltages at which the longest horizontal run is sought, as shares of the height."""
_FINE_THRESHOLDS = 200
_EQUALLY_TALL = 1e-4
"""In swings. A flat eye has many places as tall as the tallest, and the middle one is taken."""
_EQUALLY_WIDE = 1e-3
"""In samples: the same for the thresholds between two upright flanks."""
_NECK, _LEAST_DENT = (-0.02, 0.06), 0.05
"""In swings: a neck's height, and how much taller the eye is on both sides. The two levels' errors add up
there, so it is cut before their own contours meet."""
_LEAST_WORST_DENT = 0.02
"""The same in a worst case, whose neck looks shallower than it is until it has been searched."""


@dataclass(frozen=True, eq=False)
class Ends:
    """A vertical and a horizontal run through each contour.

    Places are indices of the BER map's times, and voltages are in swings.
    """

    middle: Integers
    """The place of the vertical run."""
    gap: Floats
    """Its height, negative if the contour is closed there."""
    left: Integers
    """The last place before the horizontal run."""
    right: Integers
    threshold: Floats
    """The voltage of that run."""

    def place(self, side: str) -> Integers:
        return {"left": self.left, "right": self.right}.get(side, self.middle)


@dataclass(frozen=True)
class Run:
    """A horizontal run through one contour, in samples and parts of one, at a threshold in swings."""

    start: float
    end: float
    threshold: float

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def outside(self) -> tuple[int, int]:
        """The last place before it, and the first one after it."""
        return math.floor(self.start), math.ceil(self.end)


def find_ends(bottoms: Floats, tops: Floats) -> Ends:
    """Of the longest runs, from the zeros' and the ones' boundary: a row a contour, and a column a time."""
    contours, gaps = np.arange(len(tops)), tops - bottoms
    middle = _middle_of_best(gaps, _EQUALLY_TALL)
    gap, floor = gaps[contours, middle], bottoms[contours, middle]
    return Ends(middle, gap, *_widest(bottoms, tops, floor[:, None] + gap[:, None] * _THRESHOLDS, middle))


def find_centred_ends(bottoms: Floats, tops: Floats, levels: int = 2) -> Ends:
    """Of the runs that a receiver sees by default: midway between the levels, and halfway along that."""
    gaps = tops - bottoms
    tallest = _middle_of_best(gaps, _EQUALLY_TALL)
    centre = 0.5 if levels == 2 else (tops + bottoms)[0, tallest[0]] / 2
    left, right, threshold = _widest(bottoms, tops, np.full((len(tops), 1), centre), tallest)
    middle = (left + right) // 2
    return Ends(middle, gaps[np.arange(len(tops)), middle], left, right, threshold)


def filled(gaps: Floats) -> Floats:
    """The heights of each contour without its dents: only toward its two tips do they fall."""
    from_left, from_right = (np.maximum.accumulate(each, axis=1) for each in (gaps, gaps[:, ::-1]))
    return np.asarray(np.minimum(from_left, from_right[:, ::-1]))


def find_necks(gaps: Floats, least_dent: float = _LEAST_DENT) -> Integers:
    """Contours, and the place in each where ringing may or may not cut it in two."""
    in_dents = np.where(filled(gaps) - np.maximum(gaps, 0) > least_dent, gaps, np.inf)
    least = in_dents.min(axis=1)
    contours = np.flatnonzero((_NECK[0] < least) & (least < _NECK[1]))
    return np.array([contours, in_dents[contours].argmin(axis=1)])


def necks_within(gaps: Floats, ends: Ends) -> list[int]:
    """The place of the neck, if there is one, that the horizontal run through one worst case passes."""
    left, right = int(ends.left[0]), int(ends.right[0])
    return [left + int(place) for place in find_necks(gaps[None, left : right + 1], _LEAST_WORST_DENT)[1]]


def longest_run(bottom: Floats, top: Floats) -> Run:
    """Through one contour, and even through its thinnest neck."""
    tallest = int((top - bottom).argmax())
    if top[tallest] <= bottom[tallest]:
        return Run(float(tallest), float(tallest), float(top[tallest] + bottom[tallest]) / 2)
    levels = np.sort([*bottom, *top])
    distinct = (levels[1:] + levels[:-1]) / 2
    left, right, found = _widest(bottom[None], top[None], distinct[None], np.array([tallest]))
    # In whole samples many thresholds tie, so the best one is sought again between them.
    centre = int(left[0] + right[0]) // 2
    thresholds = np.sort([*np.linspace(bottom[centre], top[centre], _FINE_THRESHOLDS), *found])[:, None]
    margins, reaches = np.minimum(thresholds - bottom, top - thresholds), []
    for outward in (margins[:, centre::-1], margins[:, centre:]):
        rows, outside = np.arange(len(outward)), (outward <= 0).argmax(axis=1)
        inner, outer = outward[rows, outside - 1], outward[rows, outside]
        part = inner / np.maximum(inner - outer, 1e-12)
        reaches.append(
            np.where(outside > 0, outside - 1 + part, (outward[:, 0] > 0) * (outward.shape[1] - 1))
        )
    best = _middle_of_best((reaches[0] + reaches[1])[None], _EQUALLY_WIDE)[0]
    return Run(centre - float(reaches[0][best]), centre + float(reaches[1][best]), float(thresholds[best, 0]))


def _widest(
    bottoms: Floats, tops: Floats, thresholds: Floats, if_closed: Integers
) -> tuple[Integers, Integers, Floats]:
    contours, places = np.arange(len(tops)), np.arange(tops.shape[1])
    inside = (bottoms[:, None] < thresholds[..., None]) & (thresholds[..., None] < tops[:, None])
    best = _middle_of_best(_longest_lengths(inside), 0)
    runs = places - np.maximum.accumulate(np.where(inside[contours, best], -1, places), axis=1)
    last = np.where(runs.any(axis=1), runs.argmax(axis=1), if_closed)
    left, right = (np.clip(end, 0, places[-1]) for end in (last - runs.max(axis=1), last + 1))
    return left, right, thresholds[contours, best]


def _longest_lengths(inside: Flags) -> Integers:
    """Of the runs along the last axis."""
    changes = np.diff(inside, prepend=False, append=False)
    starts, ends = np.flatnonzero(changes).reshape(-1, 2).T
    lengths = np.zeros(inside.shape[:-1], int)
    np.maximum.at(lengths.reshape(-1), starts // changes.shape[-1], ends - starts)
    return lengths


def _middle_of_best(scores: Floats | Integers, slack: float) -> Integers:
    count = np.cumsum(scores >= scores.max(axis=1, keepdims=True) - slack, axis=1)
    return np.asarray((2 * count > count[:, -1:]).argmax(axis=1))
