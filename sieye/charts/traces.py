"""Parts that the charts of the paper's steps share: bundles of curves, legends and guides."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from sieye.arrays import Floats
from sieye.charts.theme import GREY

BIT_TIME = alt.X("x:Q", title="Time within bit 0 (UI)", scale=alt.Scale(domain=[0, 1], nice=False))


def traces(across: Floats, series: Mapping[str, Floats]) -> alt.Chart:
    """A chart's data, with fields x, y, series and curve. Each series is one curve, or a row for each."""
    rows = [
        {"x": x, "y": float(f"{y:.5g}"), "series": name, "curve": number}
        for name, curves in series.items()
        for number, curve in enumerate(np.atleast_2d(curves).tolist())
        for x, y in zip(across.tolist(), curve, strict=True)
    ]
    # A plain dict, since Altair would check every row against its schema.
    return alt.Chart({"values": rows})


def colours(by_series: Mapping[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(by_series), range=list(by_series.values()))
    legend = alt.Legend(title=None, orient="bottom", offset=10, padding=0, symbolOpacity=1, labelLimit=240)
    return alt.Color("series:N", scale=scale, legend=legend)


def guide(axis: str, value: float, label: str = "", colour: str = GREY) -> list[alt.Chart]:
    """A dashed line across the plot at a value of "x" or "y", with a label at its far end."""
    place: dict[str, Any] = {axis: f"{axis}:Q"}
    base = alt.Chart({"values": [{axis: value}]}).encode(**place)
    corner: dict[str, Any] = (
        {"x": "width", "align": "right", "dy": -7} if axis == "y" else {"y": 8, "align": "left", "dx": 5}
    )
    layers = [base.mark_rule(color=colour, strokeDash=[5, 4], strokeWidth=1.5)]
    return [*layers, base.mark_text(text=label, color=colour, **corner)] if label else layers


def signed(m: int) -> str:
    """An index with a true minus sign."""
    return str(m).replace("-", "−")
