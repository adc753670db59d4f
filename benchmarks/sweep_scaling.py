"""How a cold sweep scales: two workers against one, and ten times the points in time and memory.

    python benchmarks/sweep_scaling.py [--only workers|size] [--points N] [--set KEY=VALUE]...

It sweeps the load of the paper's link from 10 to 400 Ω. Each sweep is a whole `sieye sweep` command with an
empty cache; its memory is the peak of all its processes together. It exits with 1 on a miss.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

LEAST_SPEED_UP, MOST_TIME, MOST_MEMORY = 1.7, 11.0, 1.5
SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    points: list[object]


def megabytes_of(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += member.memory_info().rss
    return total / 2**20


def measure(points: int, workers: int, changes: list[str]) -> Measured:
    command = [sys.executable, "-m", "sieye", "sweep", "paper", "--json", f"--jobs={workers}"]
    command += [f"--vary=load.resistance=10..400/{points}log", *(f"--set={each}" for each in changes)]
    with tempfile.TemporaryDirectory() as folder:
        out, log = Path(folder, "out"), Path(folder, "log")
        environment = os.environ | {"SIEYE_CACHE_DIR": folder, "SIEYE_JOBS": str(workers)}
        with out.open("w") as stdout, log.open("w") as stderr:
            started, peak = time.perf_counter(), 0.0
            sweep = subprocess.Popen(command, env=environment, stdout=stdout, stderr=stderr)
            while sweep.poll() is None:
                peak = max(peak, megabytes_of(psutil.Process(sweep.pid)))
                with suppress(subprocess.TimeoutExpired):
                    sweep.wait(SAMPLE_SECONDS)
            seconds = time.perf_counter() - started
        if sweep.returncode:
            sys.exit(f"The sweep failed: {log.read_text()[-1000:]}")
        result = json.loads(out.read_text())
    print(
        f"{points:>4} points, {workers} worker(s): {seconds:6.1f} s, {peak:4.0f} MB, "
        f"{result['simulated_bits']:,} simulated bits",
        flush=True,
    )
    return Measured(seconds, peak, result["points"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=("workers", "size"))
    parser.add_argument("--points", type=int, default=25)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    args = parser.parse_args()

    two, checks = measure(args.points, 2, args.set), {}
    if args.only != "size":
        one = measure(args.points, 1, args.set)
        gain = one.seconds / two.seconds
        checks[f"Two workers are {gain:.2f} times as fast (least: {LEAST_SPEED_UP})"] = gain >= LEAST_SPEED_UP
        checks["They give the same figures"] = one.points == two.points
    if args.only != "workers":
        large = measure(10 * args.points, 2, args.set)
        longer, larger = large.seconds / two.seconds, large.megabytes / two.megabytes
        checks[f"Ten times the points: {longer:.2f} times the time (most: {MOST_TIME})"] = longer <= MOST_TIME
        checks[f"and {larger:.2f} times the memory (most: {MOST_MEMORY})"] = larger <= MOST_MEMORY
    for claim, holds in checks.items():
        print(f"{claim}: {'met' if holds else 'MISSED'}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
