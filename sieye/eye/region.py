"""The part of a BER map that meets one BER, and its outline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sieye.arrays import Floats
from sieye.eye.ber_map import BerMap
from sieye.eye.curves import rows_around
from sieye.eye.opening import Chord, horizontal_runs, tallest_chord, vertical_runs, widest_chord

_TIP_POINTS = 24


@dataclass(frozen=True, eq=False)
class Region:
    """The eye at a BER. Times are in UI and levels in V."""

    ber_map: BerMap
    ber: float

    @cached_property
    def columns(self) -> tuple[Floats, Floats]:
        """The bottom and the top at each of the map's times. They are equal where the eye is closed."""
        return vertical_runs(self.ber_map, self.ber)

    @cached_property
    def rows(self) -> tuple[Floats, Floats]:
        """The left and the right end at each of the map's voltages."""
        return horizontal_runs(self.ber_map, self.ber, self.ber_map.volts)

    @cached_property
    def tallest(self) -> Chord:
        return tallest_chord(self.ber_map, self.ber)

    @cached_property
    def widest(self) -> Chord:
        return widest_chord(self.ber_map, self.ber)

    def levels_at(self, time: float) -> tuple[float, float]:
        """How high the zeros and how low the ones come at a time. Where the eye is closed, they overlap."""
        row, share = rows_around(self.ber_map, time)
        bottom, top = (1 - share) * self._levels_in(row) + share * self._levels_in(row + 1)
        return float(bottom), float(top)

    @cached_property
    def least_overlap(self) -> float:
        """In V: how far a closed eye is from opening at any time."""
        return -max(float(np.diff(self._overlap_in(row))[0]) for row in range(len(self.ber_map.times)))

    def boundary(self) -> Floats:
        """Points (time, voltage) all along the boundary, in no order."""
        times, volts = self.ber_map.times, self.ber_map.volts
        (bottom, top), (left, right) = self.columns, self.rows
        tall, wide = top > bottom, right > left
        return np.column_stack(
            [
                np.concatenate([times[tall], times[tall], left[wide], right[wide]]),
                np.concatenate([bottom[tall], top[tall], volts[wide], volts[wide]]),
            ]
        )

    def outlines(self) -> list[Floats]:
        """A closed line of points (time, voltage) round each separate part, the largest first."""
        bottom, top = self.columns
        changes = np.flatnonzero(np.diff(top > bottom, prepend=False, append=False))
        parts = [slice(first, end) for first, end in changes.reshape(-1, 2)]
        parts.sort(key=lambda part: -float((top - bottom)[part].sum()))
        return [self._outline(part) for part in parts]

    def _levels_in(self, row: int) -> Floats:
        ber_map, (bottom, top) = self.ber_map, self.columns
        if top[row] > bottom[row]:
            return np.array([bottom[row], top[row]])
        if self.ber == 0:
            return np.array([ber_map.highest_zero[row], ber_map.lowest_one[row]])
        volts, share = ber_map.volts, ber_map.ones_share
        zeros = volts[(1 - share) * ber_map.zero_above[row] <= self.ber].min(initial=volts[-1])
        ones = volts[share * ber_map.one_below[row] <= self.ber].max(initial=volts[0])
        # Each side alone may meet the BER where the two together do not.
        return np.array([zeros, ones]) if zeros > ones else np.full(2, (zeros + ones) / 2)

    def _overlap_in(self, row: int) -> Floats:
        """The levels of a closed column that would have to part least for it to open. They share the BER."""
        ber_map, (bottom, top) = self.ber_map, self.columns
        if self.ber == 0 or top[row] > bottom[row]:
            return self._levels_in(row)
        volts, share = ber_map.volts, ber_map.ones_share
        left = self.ber - (1 - share) * ber_map.zero_above[row].astype(float)
        ones = np.searchsorted(share * np.maximum.accumulate(ber_map.one_below[row]), left, side="right") - 1
        if not len(zeros := np.flatnonzero(ones >= 0)):
            return volts[[-1, 0]]
        best = zeros[(zeros - ones[zeros]).argmin()]
        return volts[[best, min(ones[best], best)]]

    def _outline(self, part: slice) -> Floats:
        times, (bottom, top) = self.ber_map.times[part], self.columns
        upper, lower = np.column_stack([times, top[part]]), np.column_stack([times, bottom[part]])
        left, right = self._tip(part.start, self.rows[0], -1), self._tip(part.stop - 1, self.rows[1], 1)
        return np.vstack([upper, right[::-1], lower[::-1], left, upper[:1]])

    def _tip(self, row: int, ends: Floats, direction: int) -> Floats:
        """The points between a part's outermost column and the closed one beside it, from the bottom up."""
        times, volts, (bottom, top) = self.ber_map.times, self.ber_map.volts, self.columns
        beyond = direction * (ends - times[row])
        near = (beyond >= 0) & (beyond <= times[1] - times[0]) & (volts > bottom[row]) & (volts < top[row])
        points = np.column_stack([ends[near], volts[near]])
        return points[:: len(points) // _TIP_POINTS + 1]
