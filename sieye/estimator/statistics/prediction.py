"""All that one model says of a study's eye, before ngspice has checked it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.kernels.binding import call
from sieye.estimator.model.link_model import Correction, LinkModel
from sieye.estimator.statistics.closeup import Peak, is_sharp, places_around, places_in_walls, time_of
from sieye.estimator.statistics.ends import filled
from sieye.estimator.statistics.importance_sampling import BER_DECADES, ImportanceSampler
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.estimator.statistics.tails import (
    POINTED,
    grazing_ends,
    level_standard_errors,
    timing_standard_errors,
)
from sieye.estimator.statistics.worst_case import SIGNS, WorstCase
from sieye.eye.ber_map import BerMap
from sieye.eye.evidence import LOW_EYE, ideal_height
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey
from sieye.simulation.window import SAMPLES_PER_UI, TIMES

_SAMPLING_SHARE = 0.2
"""The standard error of sampling to aim for at each end, as a share of the tolerance."""
_SETTLED = 3
"""The most that both ends' variances together may be, in units of that aim."""
_PLAIN_DRAWS, _ROUGH_PLAIN_DRAWS = 1000, 700
_MEAN_DRAWS = 200
_FIRST_STAGES, _ROUGH_STAGE = ((50, 40, 30), (25, 60, 50)), (25, 30, 0)
"""For each level: the chains around the contours, those at their ends, and the searches for design points."""
_FIRST_NEEDS = np.outer([1, 1, 0.4, 0.4], BER_DECADES < 0.1)
"""The height's tolerance is the harder one to meet."""
_FIRST_DRAWS, _LATER_DRAWS = 8, 12
_STAGES_AT_ONE_PERCENT, _STAGES = 9, (2, 14)
"""The most stages of sharpening: more for a tighter tolerance, within what memory allows."""
_STAGES_FOR_OUTLIERS, _OUTLIER = 3, 6
"""A kind of error that the last stage found has a few heavy patterns. From this variance, which alone takes
most of the tolerance, it gets further stages."""
_SEARCHING_SHARES = (0.3, 0.5)
"""Of those stages: how many a learned model with RJ always gets, at each of `_RJ_LIMITS`."""
_CHAINS_A_NEED, _LATER_CHAINS, _MOST_NEED = 4, (70, 90), 100
"""A stage's size follows the excess of variance, within these bounds; one outlier must not take it all."""
_RJ_LIMITS, _CHAIN_FACTORS, _SEARCHES_A_CHAIN = (5, 7), (1, 1.5), (0.5, 1.1)
"""The RJ's cut-off in σ, and the effort at each: an edge that can go further opens many more ways in."""
_MORE_DRAWS_BY_FALL, _MOST_PATTERNS_FOR_MORE = ((0.01, 0.02), (0, 3)), 70_000
"""By the share of its height that such an eye has lost in sharpening; and up to what count, for memory."""
_STANDING_NEEDS = _FIRST_NEEDS * np.linspace(0.2, 0.8, len(BER_DECADES))
"""A way into the eye that has not been found shows in no variance, so each decade keeps a share, the
deep ones most."""
_GRAZING_NEED = 3
"""So many times more at a grazing end of the width, into which such RJ opens as many ways as into the top."""
_DRIFT_MEMORY = 0.4
"""A search can fail, so this share of a stage's drift still counts after a quiet one."""
_UNSAMPLED_SHARES = [
    np.interp(-np.log10(BER_DECADES), [2, 9, 16], shares) for shares in ([0, 0.07, 0.07], [0, 0.14, 0.2])
]
"""At each of `_RJ_LIMITS` and by decade, in tolerances of up to 1 % of the height: the mean by which each
side, where it is flat, came out too open on the references that were used for tuning."""
_ONE_EDGE_SLOPE = 1.0
"""In swings a UI. A contour this steep is half due to one edge's jitter, which is always well sampled."""
_TALL = 0.7
"""Of the height. It is the greatest gap that seeks out the misses, so the shares fade out under this."""
_IN_POINTS = np.interp(-np.log10(BER_DECADES), [6, 9], [0, 1])[:, None]
"""By decade. With RJ that reaches far they hold again in a thin point of the eye, where the longest run does
the same. The ways into a shallow contour's point turn up by themselves."""
_USUAL_INFLUENCE = 8
"""They hold where about so many bits matter."""
_SAME_PEAK = 4
"""In samples of the map: two decades' peaks that are this near are one."""
_FLANK = 5.0
"""In swings a UI. Steeper than this, a correction fades out, since there it is a shift in time."""
_SMOOTHING = np.exp(-0.5 * ((TIMES - TIMES[:, None]) * SAMPLES_PER_UI / 2) ** 2).round(6)
"""Of corrections, over two samples to either side: the height would be read at a dip in their noise."""


def make_spaces(simulator: Simulator, survey: Survey, correction: Correction | None) -> list[PatternSpace]:
    """For each eye, one model of the link with the study's jitter, and with its orders if it forces them."""
    study, order = simulator.study, simulator.study.estimate.bit_order
    model = LinkModel(survey, correction, None if order is None else max(order, 1))
    jitter = EdgeJitter.of(study)
    return [PatternSpace(model, jitter, study.estimate.jitter_order, eye) for eye in range(survey.levels - 1)]


class Prediction:
    """The contours, led by a first search for the worst case, which they in turn add to.

    A `rough` one is for a first look, and takes a third of the time. One whose model was trained on from an
    `earlier` one's keeps the ways into the eye that were found then.
    """

    def __init__(
        self,
        simulator: Simulator,
        space: PatternSpace,
        worst: WorstCase,
        *,
        earlier: "Prediction | None" = None,
        rough: bool = False,
    ) -> None:
        self.space, self.worst, self._work = space, worst, simulator.work
        self._tolerance = simulator.study.estimate.tolerance
        self._low_eye = LOW_EYE * ideal_height(simulator.study)
        plain = _ROUGH_PLAIN_DRAWS if rough else _PLAIN_DRAWS
        self.sampler = ImportanceSampler(space, worst, plain, self._work)
        self.drift = np.zeros(len(BER_DECADES))
        """By decade: how far the latest stages lowered the height, in swings."""
        self.is_sharp, self._is_rough = False, rough
        stages = [_ROUGH_STAGE] if rough else list(_FIRST_STAGES)
        if earlier is not None and np.array_equal(earlier.space.slots.places, space.slots.places):
            self.sampler.inherit(earlier.sampler)
            stages = stages[1:]
        for number, (around, at_ends, searches) in enumerate(stages):
            self._work.advance((number + 1) / (len(stages) + 1))
            self._extend(_FIRST_NEEDS, around, at_ends, searches, _FIRST_DRAWS)

    def _extend(self, needs: Floats, around: int, at_ends: int, searches: int, draws: int) -> None:
        before = self.sampler.ends.gap
        self.sampler.extend(needs, around=around, at_ends=at_ends, searches=searches, draws=draws)
        # A way into the eye that was missed at one decade is likely to matter at the next.
        fall = np.pad(np.maximum(before - self.sampler.ends.gap, 0), 1)
        self.drift = np.maximum(
            np.maximum(fall[1:-1], np.maximum(fall[:-2], fall[2:]) / 2), _DRIFT_MEMORY * self.drift
        )

    def sharpen(self) -> None:
        """Add stages while the contours still move, or sampling still adds much to their error."""
        self.is_sharp = True
        stages = int(np.clip(_STAGES_AT_ONE_PERCENT * 0.01 / self._tolerance, *_STAGES))
        first_gaps = self.sampler.ends.gap
        searching = stages * np.interp(self._rj_openness, (0, 1), _SEARCHING_SHARES)
        for stage in range(stages + _STAGES_FOR_OUTLIERS):
            needs = self._needs()
            needs[:, 0] /= 4  # hardly anyone reads an eye at 0.1
            is_settled = max(needs[:2].sum(axis=0).max(), needs[2:].sum(axis=0).max()) <= _SETTLED
            # The variance shows nothing of errors that have not been met.
            if is_settled and stage >= searching * self.unsampled.any():
                return
            if stage >= stages and needs[:2].sum(axis=0).max() <= _OUTLIER:
                return
            self._work.advance(min(stage / stages, 1))
            wanted = np.maximum(needs - 1, 0)
            factor = np.interp(self._rj_openness * self.unsampled.any(), (0, 1), _CHAIN_FACTORS)
            chains = int(factor * np.clip(_CHAINS_A_NEED * wanted.sum(), *_LATER_CHAINS))
            searches, draws = round(chains * self._searches_a_chain), self._draws_a_tilt(first_gaps)
            standing = _STANDING_NEEDS.copy()
            standing[2:] *= 1 + _GRAZING_NEED * self._rj_openness * grazing_ends(self.sampler)
            self._extend(np.sqrt(wanted) + standing, chains // 8, chains, searches, draws)

    def _draws_a_tilt(self, first_gaps: Floats) -> int:
        """The further the height has fallen from `first_gaps`, the more ways in are still unmet."""
        gaps = self.sampler.ends.gap
        falls = (first_gaps - gaps) / np.maximum(np.abs(gaps), self._low_eye) * (gaps > 0)
        has_room = len(self.sampler.samples[0].patterns) < _MOST_PATTERNS_FOR_MORE
        more = float(np.interp(falls.max(), *_MORE_DRAWS_BY_FALL)) * self._rj_openness * has_room
        return round(_LATER_DRAWS * (1 + more))

    @property
    def _rj_openness(self) -> float:
        """From 0 to 1, between `_RJ_LIMITS`."""
        jitter = self.space.jitter
        return float(np.interp(jitter.limit if jitter.sigma else 0, _RJ_LIMITS, (0, 1)))

    @property
    def _searches_a_chain(self) -> float:
        """A linear link has few ways into its eye, and the first stages have found them."""
        is_linear = self.space.model.survey.is_linear
        return 0.0 if is_linear else float(np.interp(self._rj_openness, (0, 1), _SEARCHES_A_CHAIN))

    def _needs(self) -> Floats:
        """By side and decade: how many times over the sampling's variance is its aim."""
        ends, decades = self.sampler.ends, np.arange(len(BER_DECADES))
        levels = np.hypot(
            level_standard_errors(self.sampler, ends.middle)[::-1, decades, decades], self.drift
        )
        shares = np.vstack(
            [levels / np.maximum(np.abs(ends.gap), self._low_eye), timing_standard_errors(self.sampler)]
        )
        return np.asarray(np.minimum((shares / (_SAMPLING_SHARE * self._tolerance)) ** 2, _MOST_NEED))

    def corrections(self, replayed: Floats) -> Floats:
        """`[level, decade, time]`, in swings: how far the contours move in, if the replays say `replayed`."""
        sampler, slopes = self.sampler, self._slopes
        smooth = (replayed / (1 + (slopes / _FLANK) ** 4)) @ (_SMOOTHING / _SMOOTHING.sum(axis=0))
        tallness = np.clip(sampler.gaps / np.maximum(_TALL * sampler.ends.gap[:, None], 1e-9), 0, 1)
        sought = np.maximum(tallness, self._rj_openness * _IN_POINTS * (filled(sampler.gaps) < POINTED))
        return np.asarray(smooth + self.unsampled[:, None] * sought / (1 + (slopes / _ONE_EDGE_SLOPE) ** 2))

    def overreach(self, envelopes: Floats, corrections: Floats) -> Floats:
        """`[level, time]`, in swings: how far the worst case's `envelopes` cut into the corrected contours.

        A witness was picked partly for the model's miss, so an envelope that was moved onto it can be too
        open for other patterns. The witness knows better on a flank, and past the model's own worst case.
        """
        signs, deepest = SIGNS[:2, None], self.sampler.boundaries[:, -1]
        to_worst = np.maximum(signs * (deepest - self.worst.envelopes[:2]), 0)
        cut = signs * (envelopes[:2] - deepest) + np.minimum(corrections[:, -1], to_worst)
        flatness = 1 / (1 + (self._slopes[:, -1] / _ONE_EDGE_SLOPE) ** 4)
        return np.asarray(np.maximum(cut, 0) * flatness * (not self.space.model.survey.is_linear))

    @property
    def _slopes(self) -> Floats:
        """Of the contours, in swings a UI."""
        return np.asarray(np.gradient(self.sampler.boundaries, axis=2) * SAMPLES_PER_UI)

    def ber_map(self, envelopes: Floats, peak: Peak | None, corrections: Floats | None) -> BerMap:
        """The corrected contours, cut off at the worst case, with its own sharp `peak` if it has one."""
        sampler, grid = self.sampler, np.arange(len(TIMES))
        whole = self._map(TIMES, [sample.chances for sample in sampler.samples], envelopes, corrections)
        middles = [
            middle
            for row, middle in zip(sampler.gaps, sampler.ends.middle, strict=True)
            if is_sharp(row, middle)
        ]
        # The BERs between two decades have their peaks between the decades' peaks.
        middles += [(a + b) // 2 for a, b in pairwise(middles) if abs(a - b) <= _SAME_PEAK]
        walls = map(places_in_walls, (sampler.ends, sampler.centred_ends))
        places = np.unique(np.concatenate([places_around(middles), peak.places if peak else [], *walls]))
        if self._is_rough or not len(places):
            return whole
        fine = np.array([np.interp(places, grid, envelope) for envelope in envelopes])
        if peak:
            fine[:2, np.isin(places, peak.places)] = peak.envelopes
        chances = sampler.for_each_level(lambda sample: sample.chances_at(places))
        nearest = None if corrections is None else corrections[:, :, np.rint(places).astype(int)]
        return replace(whole, closeup=self._map(time_of(places), chances, fine, nearest))

    def mean_levels(self) -> Floats:
        """`[level, time]`, in V. All levels are read among the same neighbours, whose chance so cancels."""
        space, random, survey = self.space, np.random.default_rng(6), self.space.model.survey
        plain = self.sampler.tilts.draw(
            np.zeros((1, self.sampler.tilts.size)), np.array([_MEAN_DRAWS]), 0, random
        )
        # With its mirror image beside each pattern, all that is linear cancels as well.
        mirrored = Patterns(space.levels - 1 - plain.symbols, -plain.z, plain.phase + np.pi)
        patterns = Patterns.join([plain, mirrored])
        means = []
        for level in range(space.levels):
            patterns.symbols[:, space.bit] = level
            means.append(space.windows(patterns).mean(axis=0))
        return np.asarray(survey.low + survey.swing * np.array(means, float))

    @property
    def unsampled(self) -> Floats:
        """By decade, in swings: how far each side is likely to be too far out, for errors that were not met.

        Sampling misses rare kinds of error more often than it overrates them, the more so the more bits
        matter, and the height is read where it missed most. A plain sum of edges has few kinds.
        """
        if self.space.model.correction is None or not self.space.jitter.sigma:
            return np.zeros(len(BER_DECADES))
        breadth = np.sqrt(max(self.space.influence.sum() / _USUAL_INFLUENCE, 1))
        usual = np.average(_UNSAMPLED_SHARES, axis=0, weights=[1 - self._rj_openness, self._rj_openness])
        share = usual * breadth * min(self._tolerance, 0.01)
        return np.asarray(share * np.maximum(self.sampler.ends.gap, 0))

    def _map(
        self, times: Floats, chances: list[Floats], envelopes: Floats, corrections: Floats | None
    ) -> BerMap:
        survey, axis = self.space.model.survey, self.sampler.axis
        zeros, ones = (rows[:, :-1] for rows in chances)
        if corrections is not None:
            own, depths = (zeros, ones), corrections / (axis[1] - axis[0])
            zeros, ones = self.sampler.for_each_level(
                lambda sample: _moved(own[sample.level], depths[sample.level], sample.share)
            )
        highest_zero, lowest_one, lowest_zero, highest_one = survey.low + survey.swing * envelopes
        return BerMap(
            times=times,
            volts=survey.low + survey.swing * axis,
            one_below=np.where(axis > envelopes[1, :, None], ones, 0).astype(np.float32),
            zero_above=np.where(axis < envelopes[0, :, None], zeros[:, ::-1], 0).astype(np.float32),
            lowest_one=lowest_one,
            highest_zero=highest_zero,
            highest_one=highest_one,
            lowest_zero=lowest_zero,
            ones_share=self.sampler.samples[1].share,
        )


def _moved(chances: Floats, depths: Floats, share: float) -> Floats:
    """Cumulative `chances` after each contour has lost `depths[decade, time]`. The median stays."""
    knots, moved = np.log([*BER_DECADES[::-1] / share, 0.5]), chances.copy()
    call("move_contours", len(moved), moved, len(knots), knots, np.pad(depths[::-1].T, ((0, 0), (0, 1))))
    return moved
