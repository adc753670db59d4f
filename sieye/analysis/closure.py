"""What closes an eye: its causes, switched on in turn in a linear copy of the link."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sieye.blas import one_blas_thread
from sieye.estimator.model.link_model import LinkModel
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.prediction import Prediction
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.eye.aggressors import mean_crosstalk
from sieye.eye.ber_map import BerMap
from sieye.eye.blur import Shift, add_jitter, add_noise
from sieye.eye.evidence import ideal_height
from sieye.eye.opening import chord_at_voltage
from sieye.eye.region import Region
from sieye.eye.result import Eye, readout
from sieye.eye.wander import add_wander
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey
from sieye.simulation.work import Work
from sieye.study.clock import UntrackedJitter

_LABELS = {
    "isi": "ISI and reflections",
    "dcd": "Duty-cycle distortion",
    "pj": "Periodic jitter",
    "rj": "Random jitter",
    "wander": "Slow wander",
    "clock": "Receiver's clock jitter",
    "noise": "Receiver's noise",
    "nonlinearity": "Nonlinearity",
}


@dataclass(frozen=True)
class Cause:
    """What one cause takes off the height, in V, and off the width, in UI. A negative part opens the eye."""

    name: str
    label: str
    height: float
    width: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Closure:
    """From a perfect eye down to the one that the receiver sees. The causes add up to the difference."""

    ber: float
    ideal_height: float
    ideal_width: float
    height: float
    """At the sampling time. Of several eyes, the least."""
    width: float
    """At the threshold."""
    causes: tuple[Cause, ...]
    """Those that the study has, in the order in which they were switched on."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"causes": [asdict(cause) for cause in self.causes]}

    def __repr__(self) -> str:
        parts = "; ".join(f"{each.name} {each.height:z.3g} V, {each.width:z.3f} UI" for each in self.causes)
        return f"<Closure {parts}>"


def explain_closure(eye: Eye, ber: float | None = None) -> Closure:
    """How much of the height and of the width each cause takes, by default at the BER of the study's limits.

    It simulates nothing. The split depends on the order of the causes, since rare events seldom coincide.
    """
    return closure_of(eye, eye.study.judged_ber if ber is None else ber)


def closure_of(eye: Eye, ber: float, work: Work | None = None) -> Closure:
    """`explain_closure`, as a part of some larger work."""
    opening, simulator = eye.at(ber), Simulator(eye.study, work or Work())
    lowest = int(np.argmin([each.height_at_sample_time for each in opening.sub_eyes]))
    narrowest = int(np.argmin([each.width_at_threshold for each in opening.sub_eyes]))
    simulator.work.begin("Finding what closes the eye", 1.0)
    with one_blas_thread():
        sizes = {number: _sizes(eye, ber, number, simulator) for number in {lowest, narrowest}}
    ideal = ideal_height(eye.study) * (eye.high - eye.low)
    heights = [ideal, *(height for height, _ in sizes[lowest].values()), opening.height_at_sample_time]
    widths = [1.0, *(width for _, width in sizes[narrowest].values()), opening.width_at_threshold]
    losses = zip([*sizes[lowest], "nonlinearity"], -np.diff(heights), -np.diff(widths), strict=True)
    return Closure(
        ber=opening.ber,
        ideal_height=ideal,
        ideal_width=1.0,
        height=opening.height_at_sample_time,
        width=opening.width_at_threshold,
        causes=tuple(
            Cause(name, _LABELS.get(name, name.replace("_", " ").capitalize()), float(height), float(width))
            for name, height, width in losses
        ),
    )


def _sizes(eye: Eye, ber: float, number: int, simulator: Simulator) -> dict[str, tuple[float, float]]:
    """One eye's height and width once each cause has joined those before it."""
    seen, survey = eye.at(ber).sub_eyes[number], _linear_copy(readout(eye).survey)
    threshold, sizes = seen.threshold - mean_crosstalk(survey), {}
    for name, ber_map in _maps(survey, number, simulator):
        region = Region(ber_map, seen.ber)
        bottom, top = region.levels_at(seen.sample_time)
        if name == "isi" and survey.levels > 2 and eye.study.receiver.thresholds is None:
            threshold = (bottom + top) / 2  # the copy's levels are even, where the link's may not be
        sizes[name] = max(top - bottom, 0.0), chord_at_voltage(ber_map, seen.ber, threshold).length
    return sizes


def _linear_copy(survey: Survey) -> Survey:
    """With even levels, and the mean of the rise and the fall for both."""
    middle, edge = (survey.low + survey.high) / 2, (survey.rise - survey.fall) / 2
    return replace(survey, rise=middle + edge, fall=middle - edge, transfer=np.array([0.0, 1.0]))


def _maps(survey: Survey, number: int, simulator: Simulator) -> Iterator[tuple[str, BerMap]]:
    """Jitter and aggressors act edge by edge. All that follows is independent of them, and is convolved."""
    study, full = simulator.asked, EdgeJitter.of(simulator.study)
    period, limit = study.signal.bit_period, study.jitter.rj_limit
    on_eye = UntrackedJitter.of(study).on_eye / period
    # A name, whether the study has it, the jitter on the edges and on the whole eye, and the aggressors.
    stages = [
        ("isi", True, replace(full, dcd=0.0, amplitude=0.0, sigma=0.0), 0.0, 0),
        ("dcd", full.dcd, replace(full, amplitude=0.0, sigma=0.0), 0.0, 0),
        ("pj", full.amplitude or on_eye, replace(full, sigma=0.0), on_eye, 0),
        ("rj", full.sigma, full, on_eye, 0),
        *((f"aggressor_{n}", True, full, on_eye, n) for n in range(1, len(survey.couplings) + 1)),
    ]
    for name, is_present, jitter, as_one, count in stages:
        if is_present:
            link = replace(survey, couplings=survey.couplings[:count], steady_state=None)
            ber_map = _rough_map(link, jitter, number, simulator)
            yield name, (ber_map := add_jitter(ber_map, Shift(sigma=0.0, limit=limit, amplitude=as_one)))
    if survey.steady_state is not None:
        yield "wander", (ber_map := add_wander(ber_map, replace(survey, tail=None)))
    if sigma := study.receiver.jitter_sigma:
        yield "clock", (ber_map := add_jitter(ber_map, Shift(sigma=sigma / period, limit=limit)))
    if sigma := study.receiver.noise_sigma:
        yield "noise", add_noise(ber_map, sigma, limit)


def _rough_map(survey: Survey, jitter: EdgeJitter, number: int, simulator: Simulator) -> BerMap:
    space = PatternSpace(LinkModel(survey, None), jitter, None, number)
    worst = WorstCase(space, simulator.work, starts=1)
    ber_map = Prediction(simulator, space, worst, rough=True).ber_map(worst.envelopes, None, None)
    # The aggressors' mean moves the threshold with the eye, and so closes nothing.
    names = ("volts", "lowest_one", "highest_zero", "highest_one", "lowest_zero")
    lowered = {name: getattr(ber_map, name) - mean_crosstalk(survey) for name in names}
    # A lossy channel's long tail is ISI too.
    return add_wander(replace(ber_map, **lowered, closeup=None), survey)
