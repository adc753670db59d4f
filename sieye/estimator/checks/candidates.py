"""Which of the model's worst patterns are worth a run in ngspice, and in what order."""

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.checks.replays import Row, from_rest
from sieye.estimator.model.link_model import WINDOW_TICKS
from sieye.estimator.statistics.closeup import is_sharp
from sieye.estimator.statistics.descent import descend
from sieye.estimator.statistics.ends import Ends, find_centred_ends, find_ends, necks_within
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.estimator.statistics.worst_case import SIGNS, WorstCase

_NEARLY_TALLEST = 0.015
"""In swings. Where the eye is within this of its height, a small correction could move the height there."""
SAME_PLACE = 2
"""In samples of the map: the run of one place serves this far."""
_OLD_BITS_STEP, _LEAST_GAIN = 0.2, 0.002
"""Of the descent over old bits: as a share of an edge's range, and in swings to be worth a run."""
RUNNER_UP_MARGIN = 0.02
"""In swings: a model can underrate a kind of pattern by about this much."""
_HEIGHT_RUNNERS_UP, _WIDTH_RUNNERS_UP = 4, 2
"""For each level, where the eye is tallest and at each end of the width."""

Candidate = tuple[int, Row]
"""The place at which a pattern is to bound the eye, and its streams."""


def bounding(
    space: PatternSpace, worst: WorstCase, envelopes: Floats, *, with_width: bool, with_peak: bool
) -> list[Candidate]:
    """The patterns that bound the runs through `envelopes`, and `with_peak` those beside a sharp one."""
    ends = find_ends(envelopes[0, None], envelopes[1, None])
    needed = worst_at(space, worst, int(ends.middle[0]))
    for place in _sides(ends) * with_width:
        # A linear link's model is exact, so it knows which level bounds the width.
        nearer = int(np.argmin(SIGNS[:2] * (envelopes[:2, place] - ends.threshold[0])))
        both = worst_at(space, worst, place)
        needed += [both[nearer]] if space.model.survey.is_linear else both
    for neck in necks_within(envelopes[1] - envelopes[0], ends) * with_width:
        needed += worst_at(space, worst, neck)
    return needed + (_beside_peak(space, worst, envelopes, int(ends.middle[0])) if with_peak else [])


def rivals_of(space: PatternSpace, worst: WorstCase, *, with_width: bool) -> list[list[Candidate]]:
    """Groups of patterns that may bound the eye instead, the most telling first."""
    envelopes, ends = worst.envelopes, worst.ends
    middle, gaps = int(ends.middle[0]), envelopes[1] - envelopes[0]
    further = np.flatnonzero(gaps >= gaps[middle] - _NEARLY_TALLEST)[[0, -1]].tolist()
    centred = find_centred_ends(envelopes[0, None], envelopes[1, None], space.levels)
    if with_width and centred.gap[0] > 0:
        further = [centred.middle[0], *further, centred.left[0], centred.right[0]]
    places, others = [middle, *_sides(ends) * with_width], []
    for place in further:
        if min(abs(place - other) for other in places) > SAME_PLACE:
            places.append(place)
            others.append(worst_at(space, worst, place))
    beside = _beside_peak(space, worst, envelopes, middle)
    return [_with_plain_past(space, worst, middle), *others[:1], beside, *others[1:]]


def runners_up(space: PatternSpace, worst: WorstCase, *, with_width: bool) -> list[Candidate]:
    """The worst patterns of other kinds, the most telling first."""
    ends = worst.ends
    counts = {int(ends.middle[0]): _HEIGHT_RUNNERS_UP}
    counts |= dict.fromkeys(_sides(ends) * with_width, _WIDTH_RUNNERS_UP)
    ranked: list[tuple[int, Candidate]] = []
    for place, count in counts.items():
        for level in (0, 1):
            patterns = worst.runners_up(level, place, RUNNER_UP_MARGIN)[:count]
            ranked += enumerate(_candidates(space, patterns, [place] * len(patterns)))
    return [candidate for _, candidate in sorted(ranked, key=lambda each: each[0])]


def _sides(ends: Ends) -> list[int]:
    return [int(ends.left[0]), int(ends.right[0])] if ends.gap[0] > 0 else []


def worst_at(space: PatternSpace, worst: WorstCase, *places: int) -> list[Candidate]:
    both = np.repeat(np.array(places, int), 2)
    return _candidates(space, worst.patterns(np.arange(len(both)) % 2, both), both.tolist())


def _beside_peak(space: PatternSpace, worst: WorstCase, envelopes: Floats, middle: int) -> list[Candidate]:
    return (
        worst_at(space, worst, middle - 1, middle + 1)
        if is_sharp(envelopes[1] - envelopes[0], middle)
        else []
    )


def _with_plain_past(space: PatternSpace, worst: WorstCase, place: int) -> list[Candidate]:
    """The correction's own noise can outweigh old bits, whose small effects the plain sum of edges knows."""
    if space.model.correction is None:
        return []
    places = np.array([place, place])
    patterns = worst.patterns(np.arange(2), places)
    plain, times = space.without_correction(), WINDOW_TICKS[places]
    before = plain.depths_at(patterns, times)
    descend(plain, patterns, times, SIGNS[:2], [_OLD_BITS_STEP], before=-1)
    new = np.flatnonzero(before - plain.depths_at(patterns, times) > _LEAST_GAIN)
    return _candidates(space, patterns[new], places[new].tolist())


def _candidates(space: PatternSpace, patterns: Patterns, places: list[int]) -> list[Candidate]:
    return [(place, from_rest(space, patterns[row : row + 1])) for row, place in enumerate(places)]
