"""Spreading runs over workers, through the cache."""

import hashlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Protocol

import numpy as np

from sieye.cache import load_arrays, store_arrays
from sieye.environment import positive_setting
from sieye.errors import Cancelled
from sieye.simulation import ngspice
from sieye.simulation.budget import Budget, Request
from sieye.simulation.cores import usable_cores
from sieye.simulation.deck import Run
from sieye.simulation.ngspice import Outcome
from sieye.simulation.work import POLL_SECONDS, Work

_LEAST_GROUP = 16
_RUNS_AHEAD_PER_WORKER = 4


class Site(Protocol):
    """Where ngspice runs: on this machine, or on a cluster."""

    budget: Budget

    def version(self) -> str: ...

    def execute(self, run: Run, stopped: Callable[[], bool]) -> Outcome: ...


class Relay(Protocol):
    """Another process that has our runs simulated, within its own budget."""

    def version(self) -> str: ...

    def execute_all(self, runs: Iterable[Run], work: Work, keep: bool) -> Iterator[Outcome]: ...


class _ThisMachine:
    def __init__(self) -> None:
        self.budget = Budget(local_workers)

    def version(self) -> str:
        return ngspice.version()

    def execute(self, run: Run, stopped: Callable[[], bool]) -> Outcome:
        return ngspice.execute(run, stopped)


def local_workers() -> int:
    """How many cores all work in this process may use together: SIEYE_JOBS, or all of them."""
    return max(1, int(positive_setting("SIEYE_JOBS", usable_cores())))


def has_spare_core(work: Work) -> bool:
    """Whether this work may do a second thing at once."""
    return min(work.jobs or 2, local_workers()) > 1 and not work.background


def simulator_version(work: Work) -> str:
    """The version of the ngspice that does this work's runs."""
    return (_relay or _site(work)).version()


def relay_runs(relay: Relay) -> None:
    """From now on, hand every run of this process to `relay`."""
    global _relay
    _relay = relay


def execute_all(runs: Iterable[Run], work: Work, *, keep: bool = True) -> Iterator[Outcome]:
    """The outcome of each run, in order. With `keep` off, the cache is not written.

    `runs` is read only a little ahead of the caller, so a long series needs no more memory than a short one.
    """
    if _relay is not None:
        yield from _relay.execute_all(runs, work, keep)
        return
    work.raise_if_stopped()
    batch = _Batch(_site(work), work, keep)
    runs = iter(runs)
    try:
        size = _LEAST_GROUP
        while group := list(islice(runs, size)):
            batch.start(group)
            size = max(size, _RUNS_AHEAD_PER_WORKER * batch.workers)
            while len(batch.pending) > size:
                yield batch.take()
        while batch.pending:
            yield batch.take()
    finally:
        batch.abandon()


@contextmanager
def executing_ahead(runs: Sequence[Run], work: Work) -> Iterator[None]:
    """Meanwhile these runs go into the cache, on whatever the caller's arithmetic leaves of the cores.

    Where there is no core to spare nothing is done, so the caller must still ask for them.
    """
    if _relay is not None or not has_spare_core(work):
        yield
        return
    batch = _Batch(_site(work), work, keep=True, spared=1)
    try:
        batch.start(runs)
        yield
    finally:
        batch.abandon()


class _Batch:
    """The runs of one call. Each has a future, and threads that wait for ngspice fulfil them.

    So many of the workers are `spared` for the caller's own arithmetic.
    """

    def __init__(self, site: Site, work: Work, keep: bool, spared: int = 0) -> None:
        self.pending: deque[Future[Outcome]] = deque()
        self.workers = 0
        self._site, self._work, self._keep, self._spared = site, work, keep, spared
        self._version = site.version()
        self._abandoned = False

    def start(self, group: Sequence[Run]) -> None:
        futures: list[Future[Outcome]] = [Future() for _ in group]
        missing = []
        for run, future in zip(group, futures, strict=True):
            key = "run:" + hashlib.sha256(f"{self._version}\n{run!r}".encode()).hexdigest()
            if (stored := _load(key, run)) is None:
                missing.append((run, key, future))
            else:
                future.set_result(stored)
        if missing:
            size = self._site.budget.size()
            self.workers = max(min(self._work.jobs or size, size) - self._spared, 1)
            # The longest go first, so that the workers finish together.
            missing.sort(key=lambda task: -task[0].bits * task[0].steps_per_bit)
            tasks = deque(missing)
            for _ in range(min(self.workers, len(missing))):
                threading.Thread(target=self._work_through, args=(tasks,), name="sieye-runs").start()
        self.pending.extend(futures)

    def take(self) -> Outcome:
        """The next outcome in order."""
        self._work.raise_if_stopped()
        while self._work.chores and not self.pending[0].done():
            self._work.chores.pop(0)()
        while not wait([self.pending[0]], POLL_SECONDS).done:
            self._work.raise_if_stopped()
        return self.pending.popleft().result()

    def abandon(self) -> None:
        """Stop what is still running, and wait until it has gone."""
        self._abandoned = True
        # Bounded, since the collector may close a forgotten batch from any thread, even one of its own.
        wait([future for future in self.pending if not future.cancel()], timeout=2)

    def _stopped(self) -> bool:
        return self._abandoned or self._work.stop.is_set()

    def _work_through(self, tasks: deque[tuple[Run, str, Future[Outcome]]]) -> None:
        with suppress(IndexError):  # none is left
            while True:
                self._fulfil(*tasks.popleft())

    def _fulfil(self, run: Run, key: str, future: Future[Outcome]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(self._obtain(run, key))
            except BaseException as error:  # the caller's thread raises it
                future.set_exception(error)

    def _obtain(self, run: Run, key: str) -> Outcome:
        budget = self._site.budget
        while True:
            request = Request(key, self._work, self._stopped)
            if (shared := budget.acquire(request)) is not None:
                if self._keep:  # whoever simulated it may not have kept it
                    _store(key, run, shared)
                volts = None if shared.volts is None else shared.volts.copy()
                return replace(shared, volts=volts, simulated_bits=0.0)
            outcome = None
            try:
                outcome = _load(key, run) or self._simulate(run, key)
                return outcome
            except Cancelled:
                pass  # it gave way to real work and queues again, or `acquire` raises
            finally:
                budget.release(request, outcome)

    def _simulate(self, run: Run, key: str) -> Outcome:
        outcome = self._site.execute(run, lambda: self._stopped() or self._work.must_yield())
        self._work.count(outcome.simulated_bits)
        if self._keep:
            _store(key, run, outcome)
        return outcome


def _load(key: str, run: Run) -> Outcome | None:
    stored = load_arrays(key)
    return None if stored is None else Outcome(stored["volts"], run.attempts[int(stored["attempt"])], [], 0.0)


def _store(key: str, run: Run, outcome: Outcome) -> None:
    if outcome.volts is not None:
        store_arrays(key, {"volts": outcome.volts, "attempt": np.array(run.attempts.index(outcome.settings))})


def _site(work: Work) -> Site:
    if work.scheduler is None:
        return _this_machine
    from sieye.simulation.cluster import connect  # Dask loads only when asked for

    return connect(work.scheduler)


_this_machine = _ThisMachine()
_relay: Relay | None = None
