"""A report as one HTML file. It has no script and loads nothing, so it opens offline and for ever."""

import base64
import platform
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape

from sieye.charts.link.drawing import draw_link
from sieye.errors import SieyeError, SimulationError
from sieye.export.pictures import WIDTH, Chart, to_png, to_svg
from sieye.eye.verdict import FAIL, PASS, TOO_CLOSE, Verdict
from sieye.simulation import ngspice
from sieye.study.portable import make_portable
from sieye.study.quantity import format_quantity
from sieye.study.study import Study, describe_key
from sieye.version import __version__

_LIBRARIES = ("numpy", "scipy", "PySpice", "scikit-rf")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_OUTCOME_CLASSES = {PASS: "pass", FAIL: "fail", TOO_CLOSE: "close"}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff; max-width: 56rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2rem; font-size: 1.15rem; break-after: avoid }
img { max-width: 100% } .wide { overflow-x: auto } .subtitle { color: #566270; margin-top: 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #d8dee4; text-align: right }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.warning { border-left: 4px solid #e8820c; background: #fff6e9; padding: .5rem .8rem }
.verdict { border-left: 6px solid; padding: .7rem .9rem; font-size: 1.1rem }
.pass { border-color: #1a7f37; background: #e9f7ec } .fail { border-color: #c62828; background: #fdecec }
.close { border-color: #e8820c; background: #fff6e9 } .caption { color: #566270; font-size: .9rem }
.values { columns: 24rem; column-gap: 3rem } .values div { display: flex; justify-content: space-between;
          gap: 1rem; border-bottom: 1px solid #d8dee4; break-inside: avoid }
pre { background: #f4f6f8; padding: .8rem; white-space: pre-wrap; columns: 18rem }
"""


@dataclass(frozen=True)
class Table:
    """Cells as they are shown."""

    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


def html_report(
    study: Study,
    title: str,
    *,
    tables: Iterable[Table] = (),
    charts: Mapping[str, Chart] | None = None,
    warnings: Iterable[str] = (),
    notes: Iterable[str] = (),
    simulator: str | None = None,
    verdict: Verdict | None = None,
    leading: int = 1,
    link: str | None = None,
) -> str:
    """The verdict, warnings, the link's drawing, `leading` tables, notes, charts, other tables and the study.

    `simulator` is the version of ngspice behind the figures; by default this machine's. `link` leads back to
    a dashboard.
    """
    shared = make_portable(study)
    warnings = [*warnings, *(verdict.doubts if verdict else ())]
    shown = [_table(table) for table in tables]
    files = Table("Files", ("Name", "SHA-256"), [(file.name, file.sha256) for file in shared.files])
    body = [
        f"<h1>{escape(study.name or title)}</h1>",
        f'<p class="subtitle">{escape(title)} · {datetime.now(UTC):%Y-%m-%d %H:%M} UTC</p>',
        *([_verdict(verdict)] if verdict else []),
        *(f'<p class="warning">{escape(text)}</p>' for text in dict.fromkeys(warnings)),
        f"<p>{_image('The link', draw_link(shared.study))}</p>",
        *shown[:leading],
        *(f"<p>{escape(text)}</p>" for text in dict.fromkeys(notes)),
        *(_picture(heading, chart) for heading, chart in (charts or {}).items()),
        *shown[leading:],
        f'<h2>Study</h2><div class="values">{_values(shared.study)}</div>',
        *([f'<p><a href="{escape(link)}">Open this in the dashboard</a></p>'] if link else []),
        f"<details><summary>As a study file</summary><pre>{escape(shared.study.to_toml())}</pre></details>",
        _table(files),
        _table(Table("Versions", ("Program", "Version"), list(_versions(simulator).items()))),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{escape(' · '.join(filter(None, (study.name, title))))}</title><style>{_STYLE}</style>"
    )
    return "\n".join(
        ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"]
    )


def link_if_possible(make: Callable[[], str]) -> str | None:
    """A store that cannot take the study's files costs a report only its link."""
    try:
        return make()
    except SieyeError:
        return None


def html_fragment(chart: Chart, tables: Iterable[Table], warnings: Iterable[str]) -> str:
    """For a notebook's cell, which has a style of its own."""
    data = base64.b64encode(to_png(chart)).decode()
    parts = [
        f'<img alt="Chart" width="{WIDTH}" style="max-width:100%" src="data:image/png;base64,{data}">',
        *(f"<p><b>Warning:</b> {escape(text)}</p>" for text in dict.fromkeys(warnings)),
        *(_table(table, "h4") for table in tables),
    ]
    return "<div>" + "\n".join(parts) + "</div>"


def _verdict(verdict: Verdict) -> str:
    style, outcome = _OUTCOME_CLASSES[verdict.outcome], verdict.outcome.capitalize()
    return f'<p class="verdict {style}"><b>{outcome}.</b> {escape(verdict.reason)}</p>'


def _values(study: Study) -> str:
    """Each key that is in use, with its value as an engineer writes it."""
    lines, in_ui = [], dict(study.typed_in_ui)
    for key, value in study.values().items():
        if isinstance(value, dict):
            value = ", ".join(f"{pin}: {role}" for pin, role in value.items())
        elif isinstance(value, float):
            value = format_quantity(value, describe_key(study, key).unit, 6)
        text = f"{value} ({in_ui[key]})" if key in in_ui else str(value)
        lines.append(f"<div><span>{escape(key)}</span><span>{escape(text)}</span></div>")
    return "\n".join(lines)


def _versions(simulator: str | None) -> dict[str, str]:
    from importlib import metadata  # every command loads this module, and few write a report

    try:
        simulator = simulator or ngspice.version()
    except SimulationError:  # the runs were made on a cluster
        simulator = "not on this machine"
    own = {"sieye": __version__, "ngspice": simulator, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def _table(table: Table, level: str = "h2") -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    if not table.rows:
        return ""
    rows = "\n".join([row("th", table.header), *(row("td", cells) for cells in table.rows)])
    caption = f'<p class="caption">{escape(table.caption)}</p>' if table.caption else ""
    heading = f"<{level}>{escape(table.heading)}</{level}>"
    return f'{heading}<div class="wide"><table>\n{rows}\n</table></div>{caption}'


def _picture(heading: str, chart: Chart) -> str:
    return f"<h2>{escape(heading)}</h2>{_image(heading, to_svg(chart))}"


def _image(name: str, svg: str) -> str:
    # As an image, an SVG can run nothing, and its ids cannot clash with another's.
    data = base64.b64encode(svg.encode()).decode()
    return f'<img alt="{escape(name)}" src="data:image/svg+xml;base64,{data}">'
