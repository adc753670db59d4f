"""One ngspice process in an empty folder, within limits on its time, memory and output."""

import contextlib
import os
import resource
import selectors
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sieye.environment import positive_setting
from sieye.errors import Cancelled, SimulationError
from sieye.simulation.keeper import keeper

DEFAULT_SECONDS = 300
DEFAULT_MEMORY_MB = 4096
MAX_OUTPUT_BYTES = 256 * 2**20
"""Sixteen million time points."""
STALL_SHARE = 0.1
"""A run hangs if it gives no new data for this share of its time limit."""

# Without norefvalue, ngspice asks the kernel for the time at every step, which slows a small link by a tenth.
_START_UP = "set num_threads=1\nset filetype=binary\nset norefvalue\n"
_TICK = 0.02
_LOG_BYTES = 32_000
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "SPICE_LIB_DIR", "SPICE_SCRIPTS")
_NO_MEMORY = ("can't allocate", "cannot allocate memory", "out of memory", "failed to map", "bad_alloc")


@dataclass(frozen=True)
class Finished:
    """What a process left behind."""

    raw: bytes
    log: str
    crash: str | None
    """The name of the signal that ended it, if one did."""
    was_cut_off: bool


@dataclass(frozen=True)
class _Limits:
    seconds: float
    megabytes: float
    data_bytes: int


def run_process(
    program: str, deck: str, dialect: str, stopped: Callable[[], bool], *, enough_bytes: int | None = None
) -> Finished:
    """Raises SimulationError past a limit, and Cancelled soon after `stopped()` turns true.

    Its data is cut off at exactly `enough_bytes`, so the result does not depend on when that was noticed.
    """
    limits = _Limits(
        positive_setting("SIEYE_RUN_SECONDS", DEFAULT_SECONDS),
        positive_setting("SIEYE_RUN_MB", DEFAULT_MEMORY_MB),
        min(enough_bytes or MAX_OUTPUT_BYTES, MAX_OUTPUT_BYTES),
    )
    try:
        kept = keeper()
        with tempfile.TemporaryDirectory(dir=kept.folder, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / "deck.cir").write_text(deck, encoding="utf-8", errors="replace")
            behaviour = f"set ngbehavior={dialect}\n" if dialect else ""
            (folder / ".spiceinit").write_text(_START_UP + behaviour)
            environment = _environment(folder, has_code_models=bool(dialect) or "poly" in deck.lower())
            status = _supervise(program, folder, environment, kept.group, limits, stopped)
            log, size = _read_log(folder / "log"), _size_of(folder / "out.raw")
            if enough_bytes and enough_bytes < size < MAX_OUTPUT_BYTES:
                return Finished((folder / "out.raw").read_bytes()[:enough_bytes], log, None, True)
            _raise_if_exhausted(status, log, folder, limits.megabytes)
            raw = (folder / "out.raw").read_bytes() if size else b""
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        raise SimulationError(
            f"ngspice could not be run: {error.strerror or error}{place}. "
            "It needs a little room in the folder for temporary files, which TMPDIR chooses."
        ) from None
    return Finished(raw, log, _signal_name(-status) if status < 0 else None, False)


def _environment(folder: Path, *, has_code_models: bool) -> dict[str, str]:
    """Of what sieye writes, only a POLY source and a dialect's switches and diodes become code models."""
    environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    environment |= {"HOME": str(folder), "TMPDIR": str(folder), "OMP_NUM_THREADS": "1"}
    # Each step allocates with calloc, which only goes the longer way round glibc's per-thread cache.
    environment["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0"
    if not has_code_models:
        # ngspice's own spinit loads them all, and each step then asks each kind of device if it is in use.
        (folder / "spinit").write_text("*\n")
        environment["SPICE_SCRIPTS"] = str(folder)
    return environment


def _supervise(
    program: str,
    folder: Path,
    environment: dict[str, str],
    group: int,
    limits: _Limits,
    stopped: Callable[[], bool],
) -> int:
    # The child holds the pipe's other end, so its exit wakes us at once, with no polling.
    ended, held = os.pipe()
    with open(ended, "rb", buffering=0):  # noqa: PTH123
        with open(held, "wb", buffering=0), (folder / "log").open("wb") as log:  # noqa: PTH123
            process = subprocess.Popen(
                [program, "-b", "-r", "out.raw", "deck.cir"],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[held],
                process_group=group,
            )
        try:
            _restrict(process.pid, limits.megabytes)
            with selectors.DefaultSelector() as watch:
                watch.register(ended, selectors.EVENT_READ)
                _wait(process, watch, folder / "out.raw", limits, stopped)
        finally:
            process.kill()
            process.wait()
    return process.returncode


def _restrict(pid: int, megabytes: float) -> None:
    """Set from outside, since code between fork and exec is slow and unsafe among threads."""
    if sys.platform == "linux":
        limits = {
            resource.RLIMIT_AS: int(megabytes * 2**20),
            resource.RLIMIT_FSIZE: MAX_OUTPUT_BYTES,
            resource.RLIMIT_CORE: 0,
        }
        for kind, limit in limits.items():
            # It may have ended already, or have a lower limit from the system.
            with contextlib.suppress(OSError, ValueError):
                resource.prlimit(pid, kind, (limit, limit))


def _wait(
    process: subprocess.Popen[bytes],
    watch: selectors.BaseSelector,
    raw: Path,
    limits: _Limits,
    stopped: Callable[[], bool],
) -> None:
    # Ticks are counted, not read from a clock, so that a suspended process is not taken for a hang.
    waited = last_growth = 0.0
    size, seconds = 0, limits.seconds
    while True:
        if watch.select(_TICK):
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_TICK)
        if process.poll() is not None:
            return
        if stopped():
            raise Cancelled("The work was cancelled.")
        waited += _TICK
        if (grown := _size_of(raw)) > size:
            size, last_growth = grown, waited
        if size > limits.data_bytes:
            return
        if waited - last_growth > seconds * STALL_SHARE:
            raise SimulationError(
                f"ngspice hung: it gave no new data for {seconds * STALL_SHARE:g} s, and was stopped. "
                f"If the circuit is very large, raise the time limit, SIEYE_RUN_SECONDS (now {seconds:g})."
            )
        if waited > seconds:
            raise SimulationError(
                f"An ngspice run passed the time limit of {seconds:g} s, and was stopped. "
                "Simplify the circuit, or raise SIEYE_RUN_SECONDS."
            )


def _raise_if_exhausted(status: int, log: str, folder: Path, megabytes: float) -> None:
    if status == -signal.SIGXFSZ or _size_of(folder / "out.raw") >= MAX_OUTPUT_BYTES:
        raise SimulationError(
            f"An ngspice run passed the limit of {MAX_OUTPUT_BYTES // 2**20} MB of output, and was stopped. "
            "Something in the circuit forces a very small time step."
        )
    if status != 0 and any(words in log.lower() for words in _NO_MEMORY):
        raise SimulationError(
            f"An ngspice run passed the memory limit of {megabytes:g} MB. "
            "Simplify the circuit, or raise SIEYE_RUN_MB."
        )
    if shutil.disk_usage(folder).free == 0 and not _has_room(folder):
        raise SimulationError(
            f"The disk that holds {folder.parent.parent} is full, so ngspice could not write its results. "
            "Make room, or choose another folder with TMPDIR."
        )


def _size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _has_room(folder: Path) -> bool:
    """Tried, since root may write where nothing is free, and some file systems report no size."""
    try:
        (folder / "room").write_bytes(bytes(8192))
    except OSError:
        return False
    return True


def _read_log(path: Path) -> str:
    """Its start and its end, where the causes are."""
    with path.open("rb") as log:
        text = log.read(_LOG_BYTES)
        if (left := path.stat().st_size - len(text)) > _LOG_BYTES:
            log.seek(left - _LOG_BYTES, os.SEEK_CUR)
            text += b"\n"
        return (text + log.read()).decode(errors="replace")


def _signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")
