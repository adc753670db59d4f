"""One piece of work as its caller sees it: its workers, its progress, its cost, and the way to stop it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sieye.errors import Cancelled, InputError
from sieye.simulation import activity
from sieye.simulation.time_left import TimeLeft

POLL_SECONDS = 0.02
"""How soon a wait notices a cancel or a change of priority."""


@dataclass(frozen=True)
class Progress:
    """What is being done, and the estimated share of the whole that is finished, from 0 to 1."""

    stage: str
    fraction: float
    seconds_left: float | None = None
    """Only where it can be known: an estimate, for one, cannot tell how many rounds it will need."""


@dataclass(eq=False)
class Work:
    """Shared by all the simulations of one call. It never changes a figure."""

    jobs: int | None = None
    """The most workers that it uses at once, out of those that the process shares; all if None."""
    scheduler: str | None = None
    """The address of a Dask scheduler; local cores if None."""
    on_progress: Callable[[Progress], None] | None = None
    """Called in the thread that does the work."""
    stop: threading.Event = field(default_factory=threading.Event)
    """Set it, from any thread, to cancel. Finished runs stay in the cache."""
    background: bool = False
    """Go on only while no other work is active. It may be switched off at any time, from any thread."""
    simulated_bits: float = 0.0
    """All the time that ngspice simulated for this work, in bit periods. Cached runs add nothing."""
    chores: list[Callable[[], object]] = field(default_factory=list, repr=False)
    """What is needed later anyway, and is done while the work waits for ngspice."""
    _stage: tuple[str, float, float] = ("Starting", 0.0, 0.0)
    _share: float = 0.0
    _time_left: TimeLeft | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and (not isinstance(self.jobs, int) or self.jobs < 1):
            raise InputError(f"jobs must be a whole number, 1 or more, not {self.jobs!r}.")

    def begin(self, stage: str, until: float, *, steady: bool = False) -> None:
        """Start a stage, at whose end the share `until` of the whole is finished.

        A `steady` one is the last, and its parts take equally long, so it reports the time left.
        """
        self._time_left = TimeLeft(time.monotonic(), self.simulated_bits) if steady else None
        reached = self._stage[2]
        self._stage, self._share = (stage, min(reached, until), until), 0.0
        self.advance(0.0)

    def advance(self, share_of_stage: float) -> None:
        """Report progress within the stage. Raises Cancelled if the work was stopped."""
        self.raise_if_stopped()
        stage, start, end = self._stage
        # A stage may have several parts, each of which counts from 0.
        self._share = max(self._share, share_of_stage)
        if self.on_progress is not None:
            pace = self._time_left
            left = pace.seconds(time.monotonic(), share_of_stage, self.simulated_bits) if pace else None
            self.on_progress(Progress(stage, start + self._share * (end - start), left))

    def raise_if_stopped(self) -> None:
        """Raises Cancelled if the work was stopped. Background work waits here for its turn."""
        while self.must_yield() and not self.stop.wait(POLL_SECONDS):
            pass
        if self.stop.is_set():
            raise Cancelled("The work was cancelled.")
        if not self.background:
            activity.note_real_work()

    def must_yield(self) -> bool:
        """Whether this is background work and real work is active."""
        return self.background and not activity.is_quiet()

    def count(self, bits: float) -> None:
        with self._lock:
            self.simulated_bits += bits
