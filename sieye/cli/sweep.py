"""`sieye sweep`: the eye over one or two varied values, as tables or as JSON."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from sieye.analysis.sweep.axes import read_axes
from sieye.analysis.sweep.result import RANKINGS, Goal, Sweep, labels_of, read_least
from sieye.analysis.sweep.running import sweep_axes
from sieye.cli import judging, options
from sieye.cli.main import FAILED
from sieye.cli.output import print_json, print_table, print_warnings, say, tell
from sieye.cli.progress import working
from sieye.cli.saving import add_files_of_points, requested_files, write_file
from sieye.errors import InputError
from sieye.export.data import to_csv
from sieye.export.pictures import to_png, to_svg
from sieye.export.sweep import (
    describe_sweep_cost,
    failures_of,
    sweep_report,
    sweep_rows,
    sweep_table,
    sweep_warnings,
    titled_sweep_picture,
    verdicts,
)
from sieye.study.schema import Key, read_value
from sieye.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=V1,V2,...",
        help="a key and its values, as in load.resistance=20,50,200 or load.resistance=10..400/9log "
        "(once or twice)",
    )
    options.add_ber(parser)
    parser.add_argument("--least-height", metavar="V", help="mark the values whose eye is at least this high")
    parser.add_argument("--least-width", metavar="UI", help="mark the values whose eye is at least this wide")
    parser.add_argument(
        "--best",
        metavar="FIGURE",
        help="what the best point is best in: area (height × width, the default), margin (the least to any "
        "limit), or a figure such as height_at_sample_time",
    )
    judging.add_argument(parser, "any point")
    options.add_workers(parser)
    options.add_json(parser)
    add_files_of_points(parser, table="every figure", picture="height and width")


def run(args: argparse.Namespace) -> int:
    study, view = options.study_from(args), options.view_from(args)
    axes = read_axes(study, _varied(args.vary, view))
    if args.fail_on_limits:
        study = judging.to_be_judged(study, options.bers_from(args, ()), [axis.key for axis in axes])
    goals = _goals(args, study, view)
    files = list(requested_files(args, "csv", "picture", "report"))
    with working(args) as work:
        sweep = sweep_axes(study, axes, [goal.ber for goal in goals], work)
    if args.json:
        print_json(sweep.to_dict() | {"goals": [_describe_goal(sweep, goal) for goal in goals]})
    else:
        _print_figures(sweep, goals)
    for kind, path in files:
        write_file(path, _content(kind, path, sweep, goals))
        (tell if args.json else say)(f"Wrote {path}")
    for failure in (failures := failures_of(sweep)):
        tell(f"sieye: {failure}")
    if failures or not args.fail_on_limits:
        return FAILED if failures else 0
    places = (f"At {', '.join(labels_of(sweep, point))}: " for point in sweep.points)
    return judging.exit_code(
        {place: point.verdict for place, point in zip(places, sweep.points, strict=True)}
    )


def _varied(typed: Sequence[str], view: dict[str, str]) -> dict[str, str]:
    """The keys and values of --vary, else those of a link to the Sweep page."""
    pairs = [options.split_assignment(text, "--vary") for text in typed]
    if not pairs:
        keys = filter(None, (view.get("vary"), view.get("vary2")))
        pairs = [(key, view.get(f"values.{key}", "")) for key in keys]
    if not pairs:
        raise InputError("Say what to vary, as in --vary load.resistance=20,50,200.")
    if len(dict(pairs)) < len(pairs):
        raise InputError("--vary names a key twice. Give all its values at once, with commas between them.")
    return dict(pairs)


def _goals(args: argparse.Namespace, study: Study, view: dict[str, str]) -> list[Goal]:
    height = read_least(study, "height", args.least_height or view.get("least_height", ""))
    width = read_least(study, "width", args.least_width or view.get("least_width", ""))
    by = read_value(
        Key("choice", "", choices=tuple(RANKINGS)), args.best or view.get("best", "area"), "--best"
    )
    return [Goal(ber, height, width, by) for ber in options.bers_from(args, default=[study.judged_ber])]


def _describe_goal(sweep: Sweep, goal: Goal) -> dict[str, object]:
    best = goal.best(sweep)
    return {
        "ber": goal.ber,
        "least_height": goal.height,
        "least_width": goal.width,
        "best": best.values if best else None,
        "meeting": [point.values for point in goal.large_enough(sweep)],
        "by": goal.by,
        "passing": [point.values for point in goal.meeting(sweep) if point.verdict],
    }


def _print_figures(sweep: Sweep, goals: Sequence[Goal]) -> None:
    say(sweep.study.name or "Sweep")
    for goal in goals:
        table = sweep_table(sweep, goal)
        say(f"\n{table.heading}")
        print_table(table.header, table.rows, keys=len(sweep.points[0].values))
        say("\n".join(verdicts(sweep, goal)))
    say()
    print_warnings(sweep_warnings(sweep, sweep.bers))
    say(f"Cost: {describe_sweep_cost(sweep)}")


def _content(kind: str, path: Path, sweep: Sweep, goals: Sequence[Goal]) -> bytes | str:
    if kind == "csv":
        return to_csv(sweep_rows(sweep, sweep.bers))
    if kind == "report":
        return sweep_report(sweep, goals)
    chart = titled_sweep_picture(sweep, goals[0])
    return to_png(chart) if path.suffix.lower() == ".png" else to_svg(chart)
