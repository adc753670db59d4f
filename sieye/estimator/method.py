"""The default method: a model of the link from a few short runs, and an eye that checks itself."""

import time

from sieye.blas import one_blas_thread
from sieye.estimator.model_selection import ModelSelection
from sieye.estimator.refinement import Refinement
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.prediction import Prediction, make_spaces
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.estimator.storing import key_for, load, store
from sieye.eye.answer import Answer
from sieye.eye.result import Eye, make_eye
from sieye.eye.trust import link_error
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey, survey_link
from sieye.simulation.work import Work
from sieye.study.study import Study


def answer(simulator: Simulator, survey: Survey, bits: int | None) -> tuple[Answer, ...]:
    """The checked eyes. `bits` replaces the study's budget."""
    study = simulator.study if bits is None else simulator.study.with_values({"estimate.budget": bits})
    if (result := _stored(simulator, survey, study)) is None:
        with one_blas_thread():
            result = Refinement(simulator, survey, study.estimate.budget).answers()
        store(_key(simulator, survey, study), (result, simulator.needed_bits))
    return result


def preview(study: Study, work: Work, *, or_checked: bool = True) -> Eye:
    """A rough eye that nothing has checked, to show while the real one is made.

    With `or_checked` it is the real one, if that is stored. It simulates nothing once the link has been seen,
    with any CTLE and DFE and any jitter in the same span.
    """
    started, bits_before = time.perf_counter(), work.simulated_bits
    simulator = Simulator(study, work)
    work.begin("Finding levels, delay and memory", 0.1)
    survey = survey_link(simulator)
    if not or_checked or (result := _stored(simulator, survey, study)) is None:
        with one_blas_thread():
            correction = ModelSelection(simulator, survey, study.estimate.budget).correction
            work.begin("Computing the contours", 0.55)
            result = tuple(_rough(simulator, space) for space in make_spaces(simulator, survey, correction))
    return make_eye(
        simulator, survey, "mer", result, work.simulated_bits - bits_before, time.perf_counter() - started
    )


def _rough(simulator: Simulator, space: PatternSpace) -> Answer:
    worst = WorstCase(space, simulator.work, starts=1)
    prediction = Prediction(simulator, space, worst, rough=True)
    ber_map, levels = prediction.ber_map(worst.envelopes, None, None), prediction.mean_levels()
    return Answer(ber_map=ber_map, mean_levels=levels, bit_order=space.bit)


def _key(simulator: Simulator, survey: Survey, study: Study) -> str:
    of_link = link_error(simulator.link, 0.0)
    return key_for("answer", simulator, survey, study.jitter, study.estimate, survey.dfe, of_link)


def _stored(simulator: Simulator, survey: Survey, study: Study) -> tuple[Answer, ...] | None:
    if (stored := load(_key(simulator, survey, study))) is None:
        return None
    simulator.needed_bits = stored[1]
    return tuple(stored[0])
