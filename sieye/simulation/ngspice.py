"""One ngspice process, judged by its data."""

import os
import shutil
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from sieye.arrays import Floats
from sieye.errors import Cancelled, SimulationError
from sieye.simulation.deck import Run, Settings


@dataclass(frozen=True)
class Outcome:
    """The probe on the run's uniform grid, or None if no attempt gave whole data."""

    volts: Floats | None
    settings: Settings
    logs: list[str]
    simulated_bits: float


def program() -> str:
    path = shutil.which("ngspice")
    if path is None:
        raise SimulationError("ngspice was not found.")
    return path


@cache
def version() -> str:
    return subprocess.run([program(), "--version"], capture_output=True, text=True).stdout.split()[2]


def execute(run: Run, stop: threading.Event | None = None) -> Outcome:
    """Try the run's settings in turn."""
    logs, simulated = [], 0.0
    for settings in run.attempts:
        times, volts, log = simulate_deck(run.deck(settings), settings.dialect, 300, stop)
        reached = times[-1] / run.bit_period if len(times) else 0.0
        simulated += reached
        if reached >= run.bits * (1 - 1e-6) and np.isfinite(volts).all():
            grid = np.arange(run.bits * run.samples_per_bit + 1) * (run.bit_period / run.samples_per_bit)
            return Outcome(np.interp(grid, times, volts).astype(np.float32), settings, logs, simulated)
        logs.append(log)
    return Outcome(None, run.attempts[0], logs, simulated)


def simulate_deck(
    deck: str, dialect: str = "", seconds: float = 60, stop: threading.Event | None = None
) -> tuple[Floats, Floats, str]:
    """Run a deck that saves one vector. Returns its times and values, as far as it got, and the log."""
    with tempfile.TemporaryDirectory(prefix="sieye-") as name:
        folder = Path(name)
        (folder / "deck.cir").write_text(deck)
        behaviour = f"set ngbehavior={dialect}\n" if dialect else ""
        (folder / ".spiceinit").write_text(f"set num_threads=1\n{behaviour}")
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                [program(), "-b", "-r", "out.raw", "deck.cir"],
                cwd=folder,
                env={"HOME": name, "OMP_NUM_THREADS": "1", "PATH": os.defpath},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            deadline = time.monotonic() + seconds
            while process.poll() is None:
                time.sleep(0.002)
                if (stop is not None and stop.is_set()) or time.monotonic() > deadline:
                    process.kill()
                    process.wait()
                    raise Cancelled("The work was cancelled.")
        raw = (folder / "out.raw").read_bytes() if (folder / "out.raw").exists() else b""
        body = raw.partition(b"Binary:\n")[2]
        data = np.frombuffer(body[: len(body) // 16 * 16], dtype=np.float64).reshape(-1, 2)
        return data[:, 0], data[:, 1], (folder / "log").read_text(errors="replace")
