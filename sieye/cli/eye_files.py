"""What `sieye eye` writes on request: pictures, tables, a report, witnesses, a bundle and a link."""

import argparse
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sieye.cli.output import say
from sieye.cli.saving import folder_to_write, requested_files, write_file
from sieye.errors import InputError
from sieye.export.data import to_csv
from sieye.export.eye import eye_link, eye_rows, pictured_ber
from sieye.export.pictures import to_png, to_svg
from sieye.eye.result import Eye, readouts
from sieye.eye.witness import witness_deck, witness_name, witness_pwl
from sieye.study.bundle import make_bundle
from sieye.study.links import DEFAULT_SERVER

_KINDS = ("picture", "csv", "report", "bundle")


def add_arguments(group: Any) -> None:
    group.add_argument(
        "--picture",
        action="append",
        default=[],
        metavar="FILE",
        help="draw the eye, as .png or .svg (repeatable)",
    )
    group.add_argument("--csv", metavar="FILE", help="write every figure as a table")
    group.add_argument("--report", metavar="FILE", help="write a one-file HTML report")
    group.add_argument(
        "--witness", metavar="FOLDER", help="write the worst case's patterns as ngspice decks and PWL files"
    )
    group.add_argument("--bundle", metavar="FILE", help="write the study with its files as one .zip")
    group.add_argument(
        "--link", action="store_true", help="print a link that opens this eye in the dashboard"
    )
    group.add_argument(
        "--server",
        metavar="ADDRESS",
        help=f"the dashboard that --link and the report point to (default: {DEFAULT_SERVER})",
    )


def check(args: argparse.Namespace) -> None:
    """Refuse, before anything is simulated, what could not be written afterwards."""
    list(requested_files(args, *_KINDS))
    if args.witness is not None:
        folder_to_write(args.witness, "--witness")
    if args.server is not None and not re.fullmatch(r"(?i)https?://[^\s?#]+", args.server):
        raise InputError(f"--server {args.server[:80]} must be an address, as in {DEFAULT_SERVER}.")


def write(args: argparse.Namespace, eye: Eye, bers: Sequence[float], written: dict[str, Any]) -> None:
    """Write what was asked for. `written` gains the link and each file as soon as it is done."""
    if args.link or args.server:
        written["link"] = eye_link(eye, pictured_ber(bers), args.server)
    for path, content in _contents(args, eye, bers):
        write_file(path, content)
        written.setdefault("files", []).append(str(path))


def print_written(written: dict[str, Any]) -> None:
    for path in written.get("files", ()):
        say(f"Wrote {path}")
    if "link" in written:
        say(f"Link: {written['link']}")


def _contents(
    args: argparse.Namespace, eye: Eye, bers: Sequence[float]
) -> Iterator[tuple[Path, bytes | str]]:
    makers: dict[str, Callable[[Path], bytes | str]] = {
        "picture": lambda path: _picture(eye, pictured_ber(bers), path),
        "csv": lambda _: to_csv(eye_rows(eye, bers)),
        "report": lambda _: _report(eye, bers, args.server),
        "bundle": lambda _: make_bundle(eye.study),
    }
    for kind, path in requested_files(args, *_KINDS):
        yield path, makers[kind](path)
    if args.witness is None:
        return
    folder = folder_to_write(args.witness, "--witness")
    witnesses = [replay for each in readouts(eye) for replay in each.answer.witnesses]
    if not witnesses:
        raise InputError(
            f"--witness: this eye, by the {eye.method} method, has no witnesses. mer gives them."
        )
    for replay in witnesses:
        yield folder / f"{witness_name(eye, replay)}.cir", witness_deck(eye, replay)
        yield folder / f"{witness_name(eye, replay)}.pwl", witness_pwl(eye, replay)


def _report(eye: Eye, bers: Sequence[float], server: str | None) -> str:
    from sieye.export.eye_display import eye_report

    return eye_report(eye, bers, server=server)


def _picture(eye: Eye, ber: float, path: Path) -> bytes | str:
    from sieye.export.eye_display import titled_eye_chart  # Altair loads only for pictures

    chart = titled_eye_chart(eye, ber)
    return to_png(chart) if path.suffix.lower() == ".png" else to_svg(chart)
