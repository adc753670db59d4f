"""Adding up an estimate's errors, in quadrature: the replays', the sampling's, and what was left out."""

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.checks.boundary import Boundary
from sieye.estimator.checks.contours import Check
from sieye.estimator.checks.misses import CONFIDENCE, error_of_greatest
from sieye.estimator.checks.omissions import omission_errors
from sieye.estimator.statistics.importance_sampling import BER_DECADES
from sieye.estimator.statistics.prediction import Prediction
from sieye.estimator.statistics.tails import level_standard_errors, timing_standard_errors
from sieye.eye.evidence import ErrorEstimate
from sieye.simulation.window import SAMPLES_PER_UI, TIMES
from sieye.study.study import Study

_DEPTH = np.linspace(0, 1, len(BER_DECADES))
_UNSAMPLED_LEVEL, _UNSAMPLED_TIMING = 7e-4 * _DEPTH, 1.2e-3 * _DEPTH
"""By decade, in swings and in UI: what rare patterns that were not met add to a side's standard error."""
_LEAST_SHARES = np.append(np.interp(-np.log10(BER_DECADES), [4, 11, 15], [0.5, 0.65, 0.85]), 0.5)
"""By decade and in the worst case: a learned model's least error of height, in tolerances of up to 1 %. The
greatest of many slightly wrong heights is a little high, whatever the replays at its time say."""
_LOW_EYE_POWER, _MOST_SHARE = -0.25, 0.85
"""A model's misses go with the swing, so their share of an eye goes with this power of its height."""


def sampling_errors(prediction: Prediction) -> tuple[Floats, Floats]:
    """Of the bottom and the top by decade and time, in swings, and of the left and the right end, in UI."""
    sampler = prediction.sampler
    sampled = CONFIDENCE * np.hypot(
        level_standard_errors(sampler, np.arange(len(TIMES))), _UNSAMPLED_LEVEL[:, None]
    )
    sampled = np.hypot(sampled, np.hypot(prediction.drift, prediction.unsampled)[:, None] / 2)
    sampled_timing = CONFIDENCE * np.hypot(timing_standard_errors(sampler), _UNSAMPLED_TIMING)
    return sampled, sampled_timing


def beside_replays(check: Check, sampling: tuple[Floats, Floats], omitted: Floats) -> Floats:
    """By decade: what sampling and the `omitted` add in quadrature to the errors of height and width."""
    sampler, replayed = check.prediction.sampler, check.levels.of_both()
    levels, timing = (np.hypot(*each) for each in sampling)
    levels = np.hypot(levels, omitted[0, :, None])
    # The time that the replays vouch for best need not be the one that is sampled best.
    both, alone = (error_of_greatest(sampler.gaps, each) for each in (np.hypot(replayed, levels), replayed))
    at_tallest = levels[np.arange(len(BER_DECADES)), sampler.ends.middle]
    return np.array([np.sqrt(np.maximum(both**2 - alone**2, at_tallest**2)), np.hypot(timing, omitted[1])])


def add_up_errors(
    study: Study, check: Check, boundary: Boundary, sampling: tuple[Floats, Floats], unsettled: Floats
) -> ErrorEstimate:
    """`unsettled` is how far earlier models put the height, in swings, by decade and in the worst case."""
    prediction, worst_case_drift = check.prediction, unsettled[-1]
    sampler, survey = prediction.sampler, prediction.space.model.survey
    omitted_height, omitted_width = omission_errors(study, prediction.space)
    sampled, sampled_timing = sampling

    # The worst case is the last along the BERs' axis.
    gaps = np.append(sampler.ends.gap, boundary.ends.gap)
    is_learned = prediction.space.model.correction is not None
    shares = np.minimum(_LEAST_SHARES * np.clip(gaps, 1e-3, 1) ** _LOW_EYE_POWER, _MOST_SHARE)
    least = is_learned * shares * min(study.estimate.tolerance, 0.01) * np.maximum(gaps, 0)
    runs = np.hypot(check.levels.of_both(), np.hypot(*sampled))
    runs = np.vstack(
        [np.maximum(runs, unsettled[:-1, None]), np.hypot(*boundary.level_errors) + worst_case_drift]
    )
    runs = np.hypot(runs, omitted_height)
    worst_height = np.hypot(max(boundary.errors[0], boundary.lasting) + worst_case_drift, omitted_height)
    height = np.maximum(np.append(error_of_greatest(sampler.gaps, runs[:-1]), worst_height), least)
    # A closed eye's figures are right unless the error could open it.
    height, runs = np.maximum(height + np.minimum(gaps, 0), 0), np.maximum(runs, least[:, None])
    width = np.append(np.hypot(check.timing.of_both(), np.hypot(*sampled_timing)), boundary.errors[1])
    worst_levels = boundary.level_errors[:, None] + worst_case_drift / 2
    levels = np.concatenate(
        [np.maximum(np.hypot(check.levels.of_each, sampled), unsettled[:-1, None] / 2), worst_levels], axis=1
    )
    levels = np.maximum(np.hypot(levels, omitted_height / 2), least[:, None] / 2)
    # On a flank, what was left out in time shows as a voltage.
    contours = np.concatenate([sampler.boundaries, boundary.envelopes[:2, None]], axis=1)
    flanks = np.abs(np.gradient(contours, axis=2)) * SAMPLES_PER_UI * omitted_width / 2
    by_time = np.concatenate([np.hypot(levels, flanks), np.hypot(runs, flanks.sum(axis=0))[None]])
    return ErrorEstimate(
        bers=np.append(BER_DECADES, 0.0),
        height=height * survey.swing,
        width=np.hypot(width, omitted_width) * (height > 0),
        by_time=(by_time * survey.swing).astype(np.float32),
        step_share=survey.step_error,
        swing=survey.swing,
    )
