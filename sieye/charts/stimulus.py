"""What goes into the link: a jittered clock, the data that it launches, and the jitter's distribution."""

import altair as alt
import numpy as np
from scipy.special import ndtr

from sieye.arrays import Floats
from sieye.charts.sampling import unit_for
from sieye.charts.theme import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from sieye.charts.traces import colours, traces
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.stimulus import Stream, input_waveform
from sieye.study.study import Study

_BITS = np.array([0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1])
_BINS = 241
_PHASES = 2048
_SEED = 7


def stimulus_chart(study: Study) -> alt.LayerChart:
    """A few bits of the input, with one draw of the jitter."""
    jitter, signal = EdgeJitter.of(study), study.signal
    shifts = jitter.draw(_BITS, np.random.default_rng(_SEED))
    ticks = (np.arange(len(_BITS)) + shifts - jitter.dcd * (_BITS - 0.5))[1:]
    clock = np.repeat(np.column_stack([ticks, ticks + 0.5]), 2)
    lanes = {"Jittered clock": (clock, np.tile([0, 1, 1, 0], len(ticks)), 2)}
    for name, moved, lane in (("Data", 0 * shifts, 1), ("Input", shifts, 0)):
        times, volts = input_waveform(Stream(_BITS, moved), signal)
        lanes[name] = (times / signal.bit_period, (volts - signal.low) / (signal.high - signal.low), lane)
    rows = [
        {"x": float(time), "y": float(lane + 0.7 * level), "series": name, "order": order}
        for name, (times, levels, lane) in lanes.items()
        for order, (time, level) in enumerate(
            zip([0, *times, len(_BITS)], np.pad(levels, 1, "edge"), strict=True)
        )
    ]
    moves = [
        {
            "x": int(place),
            "x2": float(place + shifts[place]),
            "y": -0.08,
            "y2": 0.78,
            "series": "Displacement",
        }
        for place in np.flatnonzero(np.diff(_BITS)) + 1
    ]
    legend = colours({"Jittered clock": PURPLE, "Data": GREY, "Input": BLUE, "Displacement": RED})
    across = alt.X(
        "x:Q",
        title="Time (UI)",
        scale=alt.Scale(domain=[0, len(_BITS)], nice=False),
        axis=alt.Axis(values=list(range(len(_BITS) + 1)), grid=True, format="d"),
    )
    down = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-0.15, 2.8], nice=False))
    layers = [
        alt.Chart({"values": moves})
        .mark_rect(opacity=0.6)
        .encode(across, down, legend, x2="x2:Q", y2="y2:Q"),
        alt.Chart({"values": rows})
        .mark_line(strokeWidth=1.5, clip=True)
        .encode(across, down, legend, order="order:Q"),
    ]
    return alt.LayerChart(layer=layers, title="The stimulus", width=520, height=300)


def jitter_densities(study: Study) -> tuple[Floats, dict[str, Floats]]:
    """An edge's displacement in UI, and the density per UI of each part of the jitter and of their sum."""
    jitter = EdgeJitter.of(study)
    borders = np.linspace(-1.05, 1.05, _BINS + 1) * study.jitter.reach / study.signal.bit_period
    periodic = jitter.amplitude * np.sin(2 * np.pi * (np.arange(_PHASES) + 0.5) / _PHASES)

    def density(centres: Floats, sigma: float) -> Floats:
        away = borders[:, None] - centres
        below = ndtr(np.clip(away / sigma, -jitter.limit, jitter.limit)) if sigma else (away > 0) * 1.0
        shares = np.diff(below.mean(axis=1))
        return np.asarray(shares / shares.sum() / np.diff(borders))

    parts = {"PJ": density(periodic, 0.0)} if jitter.amplitude else {}
    if jitter.sigma:
        parts["RJ"] = density(np.zeros(1), jitter.sigma)
    if jitter.dcd or len(parts) > 1:
        centres = np.concatenate([periodic - jitter.dcd / 2, periodic + jitter.dcd / 2])
        parts["Sum, with DCD" if jitter.dcd else "Sum"] = density(centres, jitter.sigma)
    return (borders[1:] + borders[:-1]) / 2, parts


def distribution_chart(study: Study) -> alt.LayerChart:
    """The distribution of an edge's displacement. The study must have some jitter."""
    places, densities = jitter_densities(study)
    unit, factor = unit_for(study.jitter.reach, "s")
    per_ui = study.signal.bit_period * factor
    palette = {name: {"PJ": ORANGE, "RJ": GREEN}.get(name, BLUE) for name in densities}
    lines = traces(places * per_ui, {name: density / per_ui for name, density in densities.items()})
    layer = lines.mark_line().encode(
        alt.X("x:Q", title=f"An edge's displacement ({unit})", scale=alt.Scale(nice=False)),
        alt.Y("y:Q", title=f"Density (per {unit})"),
        colours(palette),
    )
    return alt.LayerChart(layer=[layer], title="The jitter's distribution", width=360, height=300)
