"""A transistor's weight over a whole stream of edges, at their exact times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sieye.arrays import Flags, Floats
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
        edges = [(time, self.rise if up else self.fall) for time, up in zip(edge_times, rising, strict=True)]
        times = np.unique(np.concatenate([[0.0], *(time + shape.times for time, shape in edges)]))
        level = start + _summed(edges, times)
        times = np.unique(np.concatenate([times, *(_crossings(times, level - limit) for limit in (0, 1))]))
        values = np.clip(start + _summed(edges, times), 0, 1)
        for number, (time, shape) in enumerate(edges):
            during = _span(times, time, shape)
            ripple = np.interp(times[during] - time, shape.times, shape.ripple)
            if number > 0:
                ripple *= _progress(*edges[number - 1], times[during])
            if number + 1 < len(edges):
                ripple *= 1 - _progress(*edges[number + 1], times[during])
            values[during] += ripple
        return times, values


def _span(times: Floats, time: float, shape: Transition) -> slice:
    return slice(*np.searchsorted(times, time + shape.times[[0, -1]]))


def _progress(time: float, shape: Transition, times: Floats) -> Floats:
    return np.asarray(np.interp(times - time, shape.times, shape.progress))


def _summed(edges: list[tuple[float, Transition]], times: Floats) -> Floats:
    moving, finished = np.zeros(len(times)), np.zeros(len(times))
    for time, shape in edges:
        during = _span(times, time, shape)
        moving[during] += shape.sign * _progress(time, shape, times[during])
        finished[during.stop] += shape.sign
    return np.asarray(moving + np.cumsum(finished))


def _crossings(times: Floats, values: Floats) -> Floats:
    at = np.flatnonzero(values[:-1] * values[1:] < -1e-12)
    return np.asarray(times[at] + (times[at + 1] - times[at]) * values[at] / (values[at] - values[at + 1]))
