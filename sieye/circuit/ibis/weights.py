"""A transistor's weight over a whole stream of edges, at their exact times."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.circuit.ibis.curves import corners_within


@dataclass(frozen=True, eq=False)
class Transition:
    """One weight's way from 0 to 1 or back, as straight lines. Times are in s after the edge."""

    times: Floats
    values: Floats

    @cached_property
    def progress(self) -> Floats:
        """The share of the way that is done, without overshoot or ripple: it never falls."""
        done = np.clip(np.abs(self.values[0] - np.clip(self.values, 0, 1)), 0, 1)
        return np.asarray((np.maximum.accumulate(done) + np.minimum.accumulate(done[::-1])[::-1]) / 2)

    @property
    def sign(self) -> float:
        return float(self.values[-1] - self.values[0])

    @cached_property
    def ripple(self) -> Floats:
        return np.asarray(self.values - self.values[0] - self.sign * self.progress)

    @property
    def settling_time(self) -> float:
        """When the weight is within 2 % of its end for good."""
        return float(self.times[np.flatnonzero(np.abs(self.values - self.values[-1]) > 0.02)[-1] + 1])


def tidy_transition(times: Floats, values: Floats, blur: float, floor: float) -> Transition:
    """A solved weight with few corners, averaged over `blur` s so that no time step can miss a spike.

    `floor` is the error allowed while the transistor is off.
    """
    lead = np.linspace(0, 2 * blur, 9)[1:]
    times = np.r_[times[0] - lead[::-1], times, times[-1] + lead]
    values = np.pad(values, len(lead), mode="edge")
    ends = values[[0, -1]]
    for _ in range(2):
        values = _moving_mean(times, values, blur)
    tolerance = floor + 3e-3 * np.abs(values)
    begun, unfinished = (np.flatnonzero(np.abs(values - end) > tolerance) for end in ends)
    if not (len(begun) and len(unfinished)):
        raise FloatingPointError("rounding has swallowed the edge")
    first, last = max(int(begun[0]) - 1, 0), int(unfinished[-1]) + 1
    moving = slice(first, last + 1)
    times, values = times[moving], values[moving]
    values[[0, -1]] = ends
    kept = corners_within(times, values, tolerance[moving])
    return Transition(times[kept], values[kept])


def _moving_mean(times: Floats, values: Floats, width: float) -> Floats:
    times = np.r_[times[0] - width, times, times[-1] + width]
    values = np.pad(values, 1, mode="edge")
    steps = np.diff(times)
    area = np.r_[0, np.cumsum(steps * (values[1:] + values[:-1]) / 2)]

    def area_until(moment: Floats) -> Floats:
        row = np.searchsorted(times, moment) - 1
        return np.asarray(
            area[row] + (moment - times[row]) * (values[row] + np.interp(moment, times, values)) / 2
        )

    return (area_until(times[1:-1] + width / 2) - area_until(times[1:-1] - width / 2)) / width


@dataclass(frozen=True)
class Weight:
    """How one transistor follows the buffer's rising and falling edges."""

    rise: Transition
    fall: Transition

    def over(self, starts_high: bool, edge_times: Floats, rising: Flags) -> tuple[Floats, Floats]:
        """The corners of the weight, in s from 0, for alternating edges.

        Edges that overlap add up, as charge on a gate would, within fully off and fully on. An edge's
        ripple counts only as far as the one before has finished and the one after has not begun. So the
        weight is continuous in time and in every edge's time, and an edge changes nothing before it.
        """
        start = (self.fall if starts_high else self.rise).values[0]
        edges = _Edges(self, edge_times, rising)
        times = np.unique(edges.corners())
        level = start + edges.summed(times)
        times = np.unique(np.concatenate([times, *(_crossings(times, level - limit) for limit in (0, 1))]))
        values = np.clip(start + edges.summed(times), 0, 1)
        edge, place, _ = edges.under_way(times)
        at, last = times[place], len(edge_times) - 1
        ripple = edges.read(attrgetter("ripple"), edge, at)
        ripple *= np.where(edge > 0, edges.progress(np.maximum(edge - 1, 0), at), 1)
        ripple *= np.where(edge < last, 1 - edges.progress(np.minimum(edge + 1, last), at), 1)
        np.add.at(values, place, ripple)
        return times, values


class _Edges:
    """All of a stream's transitions at once, since ngspice stands idle while a deck is written."""

    def __init__(self, weight: Weight, starts: Floats, rising: Flags) -> None:
        self._shapes, self._starts, self._kinds = (weight.fall, weight.rise), starts, rising.astype(np.intp)

    def corners(self) -> Floats:
        own = (self._starts[self._kinds == kind, None] + self._shapes[kind].times for kind in (0, 1))
        return np.concatenate([[0.0], *(times.ravel() for times in own)])

    def under_way(self, times: Floats) -> tuple[Integers, Integers, Integers]:
        """Each pair of an edge and a place in `times` at which it moves, and where each edge has ended."""
        spans = np.array([shape.times[[0, -1]] for shape in self._shapes])
        first, ended = np.searchsorted(times, self._starts[:, None] + spans[self._kinds]).T
        edge = np.repeat(np.arange(len(first)), ended - first)
        return edge, np.arange(len(edge)) + (ended - np.cumsum(ended - first))[edge], ended

    def read(self, curve: Callable[[Transition], Floats], edge: Integers, at: Floats) -> Floats:
        values, ages, kinds = np.empty(len(at)), at - self._starts[edge], self._kinds[edge]
        for kind, shape in enumerate(self._shapes):
            own = kinds == kind
            values[own] = np.interp(ages[own], shape.times, curve(shape))
        return values

    def progress(self, edge: Integers, at: Floats) -> Floats:
        return self.read(attrgetter("progress"), edge, at)

    def summed(self, times: Floats) -> Floats:
        edge, place, ended = self.under_way(times)
        signs = np.array([shape.sign for shape in self._shapes])[self._kinds]
        moving = np.bincount(place, signs[edge] * self.progress(edge, times[place]), len(times))
        return np.asarray(moving + np.cumsum(np.bincount(ended, signs, len(times))))


def _crossings(times: Floats, values: Floats) -> Floats:
    at = np.flatnonzero(values[:-1] * values[1:] < -1e-12)
    return np.asarray(times[at] + (times[at + 1] - times[at]) * values[at] / (values[at] - values[at + 1]))
