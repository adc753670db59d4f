"""Charts as PNG and SVG, drawn without a browser or a network."""

from typing import Any, Protocol

from sieye.errors import SieyeError

WIDTH = 760
"""In pixels, for a chart that would take its page's width."""
_STYLE = {
    "background": "white",
    "padding": 12,
    "view": {"continuousWidth": WIDTH, "continuousHeight": 320},
    "axis": {"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal"},
    "legend": {"labelFontSize": 12, "titleFontSize": 12, "labelLimit": 320},
}


class Chart(Protocol):
    """Any Altair chart."""

    def to_dict(self) -> dict[str, Any]: ...


def to_png(chart: Chart) -> bytes:
    """The chart on white, at twice its size in pixels."""
    return bytes(_draw("vegalite_to_png", chart, scale=2))


def to_svg(chart: Chart) -> str:
    return str(_draw("vegalite_to_svg", chart))


def _draw(converter: str, chart: Chart, **options: Any) -> Any:
    import vl_convert  # it holds a whole JavaScript engine

    spec = chart.to_dict()
    if spec.get("width") == "container":
        spec["width"] = WIDTH
    own = spec.get("config", {})
    # Altair's default theme sets a view of 300 pixels, which a page overrides in the same way.
    spec["config"] = _STYLE | own | {"view": own.get("view", {}) | _STYLE["view"]}
    try:
        return getattr(vl_convert, converter)(spec, allowed_base_urls=[], **options)
    except ValueError as error:
        raise SieyeError(f"The picture could not be drawn: {str(error).strip()[:200]}") from None
