"""`sieye optimise`, `sensitivity`, `corners` and `yield`: the studies that find the design."""

import argparse
from pathlib import Path

from sieye.analysis.design.corners import Corners
from sieye.analysis.design.goals import GOALS
from sieye.analysis.design.kinds import SetUp
from sieye.analysis.design.optimum import Optimum
from sieye.analysis.design.trials import Trials, carry_out
from sieye.cli import options
from sieye.cli.main import FAILED, LIMIT_MISSED, TOO_CLOSE_TO_CALL
from sieye.cli.output import print_json, print_table, print_warnings, say, tell
from sieye.cli.progress import working
from sieye.cli.saving import add_files_of_points, requested_files, write_file
from sieye.errors import InputError
from sieye.export.data import to_csv
from sieye.export.design import (
    describe_design_cost,
    design_failures,
    design_report,
    design_rows,
    design_tables,
    design_warnings,
    findings,
    titled_design_picture,
)
from sieye.export.pictures import to_png, to_svg
from sieye.eye.verdict import FAIL, TOO_CLOSE
from sieye.study.links import make_link

_EXAMPLES = {
    "optimise": "load.resistance=20..200",
    "sensitivity": "channel.impedance=10%",
    "yield": "channel.impedance=10%",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kind = parser.prog.split()[-1]
    options.add_study(parser)
    parser.set_defaults(kind=kind, vary=[], goal=None, ber=[], corner=[], tries=None, distribution=None)
    if kind != "corners":
        parser.add_argument(
            "--vary",
            action="append",
            metavar="KEY=LO..HI",
            help="a key and its range (20..200), standard values (20..200/E24), tolerance (10%%) "
            "or choices (a,b,c); up to eight times",
        )
    if kind != "yield":
        parser.add_argument("--goal", metavar="FIGURE", help=f"{', '.join(GOALS)} (default: height)")
        parser.add_argument(
            "--ber",
            action="append",
            metavar="X",
            help="the goal's BER; 0 is the worst case (default: the limits')",
        )
    if kind in ("optimise", "corners"):
        parser.add_argument(
            "--corner",
            action="append",
            metavar="NAME:KEY=VALUE,...",
            help="a corner and its values, or a corner of the IBIS parts such as slow (repeatable)",
        )
    if kind in ("optimise", "yield"):
        parser.add_argument("--tries", metavar="N", help="the most sets of values whose eyes are estimated")
    if kind == "yield":
        parser.add_argument(
            "--distribution",
            metavar="NAME",
            help="uniform (default), or normal with each tolerance as 3 sigma",
        )
    options.add_workers(parser)
    options.add_json(parser)
    add_files_of_points(parser, table="every point's figures", picture="the points")


def run(args: argparse.Namespace) -> int:
    set_up = _set_up(args)
    planned = set_up.plan(options.study_from(args))
    files = list(requested_files(args, "csv", "picture", "report"))
    with working(args) as work:
        trials = carry_out(planned, work)
    code = _exit_code(trials)
    if args.json:
        print_json(trials.to_dict())
        if code in (LIMIT_MISSED, TOO_CLOSE_TO_CALL):
            tell(f"sieye: {' '.join(findings(trials, {}))}")
    else:
        _print(trials)
    for kind, path in files:
        write_file(path, _content(kind, path, trials, set_up))
        (tell if args.json else say)(f"Wrote {path}")
    for failure in design_failures(trials, {}):
        tell(f"sieye: {failure}")
    return code


def _set_up(args: argparse.Namespace) -> SetUp:
    """From the flags, and where there are none from a link to the Design page."""
    linked = SetUp.from_view(args.kind, options.view_from(args))
    vary = dict(options.split_assignment(text, "--vary") for text in args.vary)
    if not (vary or linked.vary) and args.kind in _EXAMPLES:
        raise InputError(f"Say what to vary, as in --vary {_EXAMPLES[args.kind]}.")
    if len(vary) < len(args.vary):
        raise InputError("--vary names a key twice.")
    if len(bers := options.bers_from(args, default=[])) > 1:
        raise InputError("Give --ber once: a goal has one BER.")
    return SetUp(
        kind=args.kind,
        vary=vary or linked.vary,
        goal=args.goal or linked.goal,
        ber=bers[0] if bers else None,
        corners=args.corner or linked.corners,
        tries=args.tries or linked.tries,
        distribution=args.distribution or linked.distribution,
    )


def _exit_code(trials: Trials) -> int:
    """A search expects some of its points to fail. The other answers are the poorer for it."""
    if isinstance(trials, Optimum):
        return 0 if trials.best else LIMIT_MISSED
    if any(point.error for point in trials.points):
        return FAILED
    if isinstance(trials, Corners) and trials.worst and (verdict := trials.worst.verdict):
        return {FAIL: LIMIT_MISSED, TOO_CLOSE: TOO_CLOSE_TO_CALL}.get(verdict.outcome, 0)
    return 0


def _print(trials: Trials) -> None:
    say(trials.study.name or "Design")
    for table in reversed(design_tables(trials, {})):
        say(f"\n{table.heading}")
        print_table(table.header, table.rows)
    say("\n" + "\n".join(findings(trials, {})))
    print_warnings(design_warnings(trials, {}))
    say(f"Cost: {describe_design_cost(trials)}")


def _content(kind: str, path: Path, trials: Trials, set_up: SetUp) -> bytes | str:
    if kind == "csv":
        return to_csv(design_rows(trials))
    if kind == "report":
        return design_report(trials, {}, make_link(trials.study, page="design", view=set_up.to_view()))
    chart = titled_design_picture(trials, {})
    return to_png(chart) if path.suffix.lower() == ".png" else to_svg(chart)
