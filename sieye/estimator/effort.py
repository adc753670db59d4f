"""Where further effort goes: to more replays, to training, to a larger model, or nowhere.

An *excess* is an error over what the tolerance leaves for it, so up to 1 is met. Room and costs are in bits.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from sieye.arrays import Floats

_OUT_OF_REACH = 2
"""Contours that the best model leaves at this excess are not brought within the tolerance."""
_HOPELESS = 4
"""Contours with this excess need a larger model, not more training."""
_NEARLY_MET = 1.5
"""Contours with less get a second training first, as do those of the last size."""
_MOST_TRAININGS = 3
_CHEAP_SHARE = 0.25
"""Once sizes gain little, the next cannot mend contours that are out of reach. Replays then do more for the
same bits, so it is tried only for this share of the room."""
_GROWING_MARGIN = 1.3
"""A larger model's check costs about this much more than the first."""
_SETTLING_ROOM, _LAST_ROOM = 0.3, 0.8
"""The shares of the room that a check's further and last replays may take."""
_CONSOLATION_ROOM, _CONSOLATION_FOCUS = 0.1, 0.4
"""That of the last ones, if no number of them would meet the tolerance at all BERs. Spread over all, they
would meet it at none, so they go to high ones."""
_FIRST_FOCUSED = 2
"""The decade of 1e-3. Eyes are seldom read at a higher BER, and its replays serve 1e-2 as well."""
_LEAST_ALLOWANCE = 700
"""Further replays are worth so many bits, or half of what a larger model would cost."""
_LEAST_REPLAYS, _LEAST_AFFORDABLE = 12, 10
_FIRST_STEP = 0.4
"""A step at most doubles the replays. The first adds only this share, which is often enough."""
_WORTH_A_TRY = 0.9
"""The greatest bias, as an excess, at which replays alone may still meet the tolerance."""
_AIM, _OVERSHOOT = 0.95, 1.25
"""Replays aim a little under the tolerance, and a quarter more are run, since their need is a guess."""
_OVER_BIAS = 1.5
"""Once an error is within this factor of its bias, more replays gain too little."""
_NEARBY_SHARE = 1 / 3
"""Of all replays, about this share lies near any one decade."""


class Remedy(Enum):
    TRAINING = auto()
    TRAINING_FOR_WORST_CASE = auto()
    """The contours keep the model and the check that they have."""
    GROWING = auto()


def choose_remedy(
    contours: float, worst_case: float, *, trainings: int, can_train: bool, can_grow: bool
) -> Remedy | None:
    """For these excesses, of which one is over 1, after so many `trainings` of the present size."""
    can_train &= trainings < _MOST_TRAININGS + (contours <= 1)
    # More training mends a model at the few worst patterns sooner than along whole contours.
    patience = int(contours < _HOPELESS) + (contours < _NEARLY_MET) if can_grow else 2
    if can_train and contours > 1 and trainings < patience:
        return Remedy.TRAINING
    # Beside contours that are out of reach, a worst case that is as good as they are will do.
    is_lagging = worst_case > (contours if contours > _OUT_OF_REACH else 1)
    if can_train and is_lagging and (contours <= 1 or not can_grow):
        return Remedy.TRAINING_FOR_WORST_CASE
    return Remedy.GROWING if can_grow else None


def is_worth_growing(
    contours: float, *, cost: float, cost_of_check: int, room: int, has_stalled: bool
) -> bool:
    is_futile = has_stalled and contours > _OUT_OF_REACH and cost > _CHEAP_SHARE * room
    return not is_futile and cost + _GROWING_MARGIN * cost_of_check <= room


def is_beyond_replays(excess: float, bias: float) -> bool:
    """Whether only a better model could bring this excess within the tolerance."""
    return excess > 1 and bias >= _WORTH_A_TRY


def can_replay(room: float, cost_of_one: float) -> bool:
    return room >= _LEAST_AFFORDABLE * cost_of_one


@dataclass(frozen=True)
class ReplayPlan:
    """How a check is added to, step by step, for up to `allowance` bits."""

    allowance: float
    is_last: bool = False
    """Only the last replays go where they cannot meet the tolerance, until little but the bias is left."""
    focus: float = 1.0
    """By this factor a decade's share falls to either side of the highest BER that replays may still mend."""

    @classmethod
    def before_growing(cls, room: int, cost_of_growing: float) -> "ReplayPlan":
        return cls(min(_SETTLING_ROOM * room, max(cost_of_growing / 2, _LEAST_ALLOWANCE)))

    @classmethod
    def last(cls, room: int, *, excess: float, bias: float) -> "ReplayPlan":
        if excess <= _OUT_OF_REACH and bias < _WORTH_A_TRY:
            return cls(_LAST_ROOM * room, is_last=True)
        return cls(_CONSOLATION_ROOM * room, is_last=True, focus=_CONSOLATION_FOCUS)

    def step(
        self, excess: Floats, biases: Floats, *, replays: int, cost_of_one: float, spent: int
    ) -> tuple[Floats, float] | None:
        """The needs and the bits of the next replays, if any are worth running.

        Arrays are of the height and the width by decade. `spent` is what earlier steps took.
        """
        aims = np.maximum(_AIM, _OVER_BIAS * biases * self.is_last)
        # How many times over the replays near each decade are needed.
        factors = ((excess - biases) / np.maximum(aims - biases, 1e-3)) ** 2
        costs = (factors - 1) * (excess > np.maximum(aims, 1)) * replays * cost_of_one * _NEARBY_SHARE
        left = self.allowance - spent
        # A few replays can look far worse than they are, so more are tried once whatever they promise.
        if self.is_last or (not spent and biases.max() < _WORTH_A_TRY):
            costs = np.minimum(costs, left)
        if not 0 < costs.max() <= left or not can_replay(left, cost_of_one):
            return None
        most = min(left, replays * cost_of_one * (1 if spent else _FIRST_STEP))
        bits = np.clip(_OVERSHOOT * costs.max(), _LEAST_REPLAYS * cost_of_one, most)
        mendable = np.flatnonzero(((costs > 0) & (biases < _WORTH_A_TRY)).any(axis=0))
        if len(mendable):
            costs = costs * self.focus ** np.abs(np.arange(costs.shape[1]) - max(mendable[0], _FIRST_FOCUSED))
        return costs, float(bits)
