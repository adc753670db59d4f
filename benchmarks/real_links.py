"""Cold eyes at 1e-12 of real links, beside an earlier release and beside plain transient runs.

    python benchmarks/real_links.py [--only PART]... [--links NAME...] [--without-old]

The parts are `links`, those that have aims; `cases`, the memory of the other studies in ../shared/cases;
`examples`; and `aggressors`. Each eye is a whole command with an empty cache, on all cores, and those with
aims are medians of three to 15. It exits with 1 if a limit is missed. Run it on an idle machine.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from cold_runs import PROJECT, SHARED, ColdEye, cold_eye, in_own_process, transient_seconds_a_bit

from sieye.study.examples import example_names

OLD_RELEASE = "fd94b83"
AIMS = {
    "paper": (1.3, math.inf),
    "inverter": (1.3, math.inf),
    "microstrip": (2.5, 600),
    "open_drain": (2.0, 6_000),
    "ddr4": (4.0, 8_000),
    "bsim_clamped": (2.0, math.inf),
}
"""The least gain in speed over the old release, and the most simulated bits."""
AS_RELEASED = {"paper": ["jitter.rj_limit=5"]}
"""The old release's example cuts its RJ off sooner, and both must be given one study."""
MUST_CONVERGE = ("ddr4",)
MOST_MEGABYTES, MOST_TIMES_PAPER, MOST_TIMES_ALONE = 500, 8, 5
LEAST_ROUNDS, MOST_ROUNDS, ENOUGH_SECONDS = 3, 15, 80
COUPLED = "memory-bus"
PARTS = ("links", "cases", "examples", "aggressors")
COLUMNS = ("Seconds", "Simulated bits", "Peak memory", "Converged")


def median_of(eyes: Sequence[ColdEye]) -> ColdEye:
    return sorted(eyes, key=lambda eye: eye.seconds)[len(eyes) // 2]


def median_eyes(commands: Sequence[Callable[[], ColdEye]]) -> list[ColdEye]:
    """The commands take turns, since a shared machine's speed changes within seconds."""
    rounds: list[list[ColdEye]] = []
    while len(rounds) < MOST_ROUNDS:
        rounds.append([command() for command in commands])
        seconds = sum(eye.seconds for each in rounds for eye in each)
        if len(rounds) >= LEAST_ROUNDS and len(rounds) % 2 and seconds > ENOUGH_SECONDS:
            break
    return [median_of(eyes) for eyes in zip(*rounds, strict=True)]


@cache
def example_eye(name: str) -> ColdEye:
    return median_of([cold_eye(name) for _ in range(LEAST_ROUNDS)])


def heading(first: str, *more: str) -> None:
    print(f"\n| {' | '.join((first, *COLUMNS, *more))} |\n|---|{'--:|' * (len(COLUMNS) + len(more))}")


def row(name: str, eye: ColdEye, *more: str) -> Iterator[str]:
    """Print it, and give the miss that every eye is held to."""
    cells = f"{eye.seconds:.1f}", f"{eye.bits:,}", f"{eye.megabytes:.0f} MB", "yes" if eye.converged else "no"
    print(f"| {' | '.join((name, *cells, *more))} |", flush=True)
    if eye.megabytes > MOST_MEGABYTES:
        yield f"{name} needs over {MOST_MEGABYTES} MB"


def links(studies: dict[str, str], old: Path | None) -> Iterator[str]:
    heading("Link", *(("Before: seconds", "bits", "memory", "converged", "Times as fast") if old else ()))
    for name, study in studies.items():
        (least_gain, most_bits), beside = AIMS[name], []
        command = partial(cold_eye, study, AS_RELEASED.get(name, ()))
        eye, *others = median_eyes([command, partial(command, old)] if old else [command])
        for before in others:
            gain = before.seconds / eye.seconds
            beside = [f"{before.seconds:.1f}", f"{before.bits:,}", f"{before.megabytes:.0f} MB"]
            beside += ["yes" if before.converged else "no", f"{gain:.2f}"]
            if gain < least_gain:
                yield f"{name} is not {least_gain:g} times as fast"
        yield from row(name, eye, *beside)
        if eye.bits > most_bits:
            yield f"{name} takes over {most_bits:,} bits"
        if name in MUST_CONVERGE and not eye.converged:
            yield f"{name} has not converged"


def cases(studies: dict[str, str]) -> Iterator[str]:
    heading("Link")
    for name, study in studies.items():
        yield from row(name, cold_eye(study))


def examples(names: list[str]) -> Iterator[str]:
    heading("Example", "As long as a transient run of", "Times the paper's link")
    for name in names:
        eye, a_bit = example_eye(name), in_own_process(transient_seconds_a_bit, name)
        times = eye.seconds / example_eye("paper").seconds
        yield from row(name, eye, f"{float(f'{eye.seconds / a_bit:.2g}'):,.0f} bits", f"{times:.1f}")
        if times > MOST_TIMES_PAPER:
            yield f"{name} takes over {MOST_TIMES_PAPER} times as long as the paper's link"


def aggressors() -> Iterator[str]:
    heading(f"Aggressors on {COUPLED}", "Times as long")
    alone, among = median_eyes([partial(cold_eye, COUPLED, [f"channel.lanes={lanes}"]) for lanes in (1, 5)])
    yield from row("None", alone, "1")
    yield from row("Four", among, f"{among.seconds / alone.seconds:.1f}")
    if among.seconds > MOST_TIMES_ALONE * alone.seconds:
        yield f"Four aggressors take over {MOST_TIMES_ALONE} times as long as none"


def check_out_old(folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", OLD_RELEASE, "sieye"], cwd=PROJECT, stdout=subprocess.PIPE, check=True
    )
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", action="append", choices=PARTS)
    parser.add_argument("--links", nargs="+", metavar="NAME", help="only these cases and examples")
    parser.add_argument("--without-old", action="store_true", help=f"leave out {OLD_RELEASE}")
    parser.add_argument("--cases", type=Path, default=SHARED / "cases", metavar="FOLDER")
    options = parser.parse_args()
    found = {path.parent.name: str(path.resolve()) for path in sorted(options.cases.glob("*/study.toml"))}
    parts = options.only or (PARTS[:-1] if options.links else PARTS)
    wanted = options.links or [*AIMS, *found, *example_names()]
    needed = options.links or (AIMS if "links" in parts else ())
    if absent := [name for name in needed if name not in (*found, *example_names())]:
        parser.error(f"{', '.join(absent)}: neither an example nor in {options.cases}")

    misses: list[str] = []
    if "links" in parts and (chosen := {name: found.get(name, name) for name in AIMS if name in wanted}):
        with tempfile.TemporaryDirectory() as folder:
            misses += links(chosen, None if options.without_old else check_out_old(Path(folder)))
    if "cases" in parts and (
        chosen := {name: found[name] for name in found if name in wanted and name not in AIMS}
    ):
        misses += cases(chosen)
    if "examples" in parts and (names := [name for name in example_names() if name in wanted]):
        misses += examples(names)
    if "aggressors" in parts:
        misses += aggressors()
    print("", *([f"MISSED: {miss}." for miss in misses] or ["Every limit that was tried is met."]), sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
