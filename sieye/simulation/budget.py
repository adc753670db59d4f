"""The workers that all work in a process shares: first come, first served, and no run twice at once."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from sieye.errors import Cancelled
from sieye.simulation.ngspice import Outcome
from sieye.simulation.work import POLL_SECONDS, Work


@dataclass(eq=False)
class Request:
    """One run's claim on a worker."""

    key: str
    work: Work
    stopped: Callable[[], bool]
    shared: Outcome | None = None
    """The outcome, if another request for the same run delivered it meanwhile."""


class Budget:
    """Hands out `size()` workers. A request holds nothing while it waits, so it can hold nobody up."""

    def __init__(self, size: Callable[[], int]) -> None:
        self.size = size
        self._changed = threading.Condition()
        self._waiting: list[Request] = []
        self._running: dict[str, Request] = {}

    def acquire(self, request: Request) -> Outcome | None:
        """Wait for a worker and return None, or return the outcome that another request obtained."""
        with self._changed:
            self._waiting.append(request)
            try:
                while request.shared is None:
                    if request.stopped():
                        raise Cancelled("The work was cancelled.")
                    if self._next() is request:
                        self._running[request.key] = request
                        break
                    self._changed.wait(POLL_SECONDS)
            finally:
                self._waiting.remove(request)
                self._changed.notify_all()
        return request.shared

    def release(self, request: Request, outcome: Outcome | None) -> None:
        """Give the worker back. Without an outcome, the next request for the same run takes it over."""
        with self._changed:
            del self._running[request.key]
            for waiting in self._waiting:
                if waiting.key == request.key and outcome is not None:
                    waiting.shared = outcome
            self._changed.notify_all()

    def _next(self) -> Request | None:
        if len(self._running) >= self.size():
            return None
        return next(filter(self._may_start, self._waiting), None)

    def _may_start(self, request: Request) -> bool:
        work = request.work
        if request.shared is not None or request.key in self._running or work.must_yield():
            return False
        return work.jobs is None or sum(other.work is work for other in self._running.values()) < work.jobs
