"""The symbols of all lanes that matter around one of the victim's, laid out in one row."""

from collections.abc import Sequence

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.simulation.stimulus import shaped
from sieye.simulation.survey import Survey

_TAP_PLACES = (-2, -1, 0, 1)
"""The symbols that the transmit taps make one amplitude of."""


def amplitudes_of(survey: Survey, lane: int, symbols: Integers) -> Floats:
    """The level, in swings, toward which each symbol along the last axis drives the probe of its own lane.

    The victim's symbols count up the probe's levels, and an aggressor's up its input's.
    """
    sent = shaped(symbols, survey.levels, survey.taps)
    return 1 - survey.settled_shares(1 - sent) if lane and survey.inverted else survey.settled_shares(sent)


class Slots:
    """A slot holds a symbol and the edge at its start. The victim's come first, each lane's oldest first.

    A lane's first symbol has lasted for ever, which is a step from 0 long ago.
    """

    def __init__(self, survey: Survey, spans: Sequence[tuple[int, int]]) -> None:
        """`spans` are each lane's first and last place, in UI from the symbol that is read."""
        self.lanes: Integers = np.repeat(np.arange(len(spans)), [last - first + 1 for first, last in spans])
        self.places: Integers = np.concatenate([np.arange(first, last + 1) for first, last in spans])
        self.bit = -spans[0][0]
        """The slot that is read."""
        self._spans = np.array(spans)
        self._firsts = self.lanes.searchsorted(np.arange(len(spans)))
        self.is_first = self.places == self._spans[self.lanes, 0]
        taken = _TAP_PLACES if any(survey.taps) else (0,)
        runs = np.array(list(np.ndindex(*[survey.levels] * len(taken))))
        self.kernel_fields: dict[str, object] = {
            "length": len(self),
            "bit": self.bit,
            "levels": survey.levels,
            "lanes": self.lanes,
            "is_first": self.is_first,
            "taken": len(taken),
            # Counted from a symbol's own: the first slot whose step it has a part in.
            "first_reached": -taken[-1],
            "neighbours": [self.at(self.lanes, self.places + place) for place in taken],
            # By lane, and then by the neighbours' symbols.
            "amplitudes": [
                amplitudes_of(survey, lane, runs)[:, taken.index(0)] for lane in range(len(spans))
            ],
        }

    def __len__(self) -> int:
        return len(self.lanes)

    def at(self, lanes: Integers, places: Integers) -> Integers:
        """The slots at these places, or the nearest of the same lane."""
        first, last = self._spans[lanes, 0], self._spans[lanes, 1]
        return np.asarray(self._firsts[lanes] + np.clip(places, first, last) - first)

    def grid(self, first: int, last: int) -> Integers:
        """`[lane, place]`: the slots that make whole streams from one place to another."""
        return self.at(np.arange(len(self._spans))[:, None], np.arange(first, last + 1))
