"""The errors that the replays cannot show: the time step, and bits and edges too old to be in a pattern."""

import math

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.model.link_model import TAIL_SAMPLES, LinkModel
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.simulation.survey import SETTLED
from sieye.study.study import Study

_GRID_HEIGHT, _GRID_WIDTH = 8e-4, 1e-3
"""What the BER map's grid adds, in swings and in UI."""
_FELT = 0.015
"""In swings. An older edge than the last that is felt this much moves a replay little along its tail."""
_LEFTOVER_FELT = 0.3
"""The many small cursors that are left out of an aggressor never all line up; this share of them does."""
_LEAST_CONTEXT = 4
"""In bits: a gate hides from the isolated edges what goes on before it."""
_MOST_ECHO_DELAY = 3
"""In UI: a replay holds one round trip of the link's delay, up to twice this."""


def context_of(model: LinkModel) -> tuple[int, int]:
    """The first and the last place that a replay needs in order to stay near its contour."""
    slots, survey = model.slots, model.survey
    felt = slots.places[model.felt > _FELT]
    before = max(
        _LEAST_CONTEXT, 2 - int(felt.min(initial=0)), math.ceil(2 * min(survey.delay, _MOST_ECHO_DELAY))
    )
    last = max(model.last_in_eye, int(felt.max(initial=0)))
    return -min(before + 2 * any(survey.taps), -int(slots.places.min())), last


def omission_errors(study: Study, space: PatternSpace) -> Floats:
    """Errors of the height, in swings, and of the width, in UI."""
    survey, tails = space.model.survey, space.model.tails()
    # A forced order leaves out real edges, and at worst all that they do adds up.
    lost = np.abs(tails[:, max(space.bit - 1, 0) :]).max(axis=(0, 2)).sum() * (space.bit < space.model.memory)
    first_moved = space.bit - int(np.argmax(space.moves))
    slopes = (
        np.abs(np.diff(tails[:, first_moved + 1 : space.bit], axis=2)).max(axis=(0, 2), initial=0)
        * TAIL_SAMPLES
    )
    lost += slopes.sum() * study.jitter.reach / study.signal.bit_period
    beyond = max(survey.leftover - SETTLED, 0)
    crosstalk = _LEFTOVER_FELT * sum(coupling.leftover for coupling in survey.couplings)
    height = math.hypot(survey.step_error, _GRID_HEIGHT, crosstalk) + 2 * (lost + beyond)
    return np.array([height, math.hypot(survey.step_error, _GRID_WIDTH) + lost + beyond])
