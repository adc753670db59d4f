"""ngspice runs, or larger tasks, on a Dask cluster through joblib's back end. The cache stays here."""

import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import joblib

from sieye.errors import Cancelled, ClusterError, InputError, SieyeError, SimulationError
from sieye.simulation import ngspice
from sieye.simulation.budget import Budget
from sieye.simulation.deck import Run
from sieye.simulation.ngspice import Outcome
from sieye.simulation.work import POLL_SECONDS, Progress, Work
from sieye.version import __version__

try:
    import distributed
    from joblib._dask import DaskDistributedBackend
except ImportError:
    raise InputError(
        'A scheduler needs the "cluster" extra. In a clone of sieye, run: pip install ".[cluster]"'
    ) from None

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
"""How long a cluster may have no worker, as when it scales up or restarts one."""

_CENSUS_SECONDS = 1.0
_RUNS_PER_THREAD = 2
"""One runs while the next travels."""
_PROGRESS_TOPIC = "sieye-progress"
_PROGRESS_SECONDS = 0.5
"""Each report passes through the scheduler."""
_NEEDS = f"Every worker needs ngspice and sieye {__version__}."


class Cluster:
    """A connection to a scheduler, which all work in this process shares."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.budget = Budget(lambda: _RUNS_PER_THREAD * max(self._threads, 1))
        self._threads = 0
        self._counted = self._last_worker = time.monotonic()
        self._version: str | None = None
        self._listeners: dict[str, Callable[[Progress], None]] = {}
        try:
            self._client: Any = distributed.Client(  # type: ignore[no-untyped-call]
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
            self._client.subscribe_topic(_PROGRESS_TOPIC, self._pass_on)  # type: ignore[no-untyped-call]
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{address[:80]!r} is not a scheduler's address, such as tcp://host:8786 ({error})."
            ) from None
        except (OSError, RuntimeError) as error:
            raise ClusterError(f"No Dask scheduler answers at {address[:80]}: {error}") from None

    @property
    def is_open(self) -> bool:
        return bool(self._client.status == "running")

    def close(self) -> None:
        self._client.close()

    def version(self) -> str:
        """That of the workers' ngspice. Each run checks that its own worker has the same."""
        if self._version is None:
            self.count_threads()
            self._version = str(self._call(lambda: False, _version_on_worker, __version__))
        return self._version

    def execute(self, run: Run, stopped: Callable[[], bool]) -> Outcome:
        """If a worker dies, the scheduler gives its runs to another."""
        outcome: Outcome = self._call(stopped, _execute_on_worker, __version__, self.version(), run)
        return outcome

    def perform(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        stopped: Callable[[], bool],
        on_progress: Callable[[Progress], None],
    ) -> Any:
        """`function(work, *arguments)` on a worker, with a Work that has its progress and cancel here."""
        self._listeners[task := secrets.token_hex(8)] = on_progress
        try:
            versions = __version__, self.version()
            return self._call(stopped, _perform_on_worker, *versions, task, function, arguments)
        finally:
            del self._listeners[task]

    def _pass_on(self, event: tuple[float, tuple[str, str, float]]) -> None:
        task, stage, fraction = event[1]
        if listener := self._listeners.get(task):
            listener(Progress(stage, fraction))

    def _call(self, stopped: Callable[[], bool], function: Callable[..., Any], *arguments: Any) -> Any:
        backend = _Backend(client=self._client)
        answer: Future[Any] = Future()

        def ask() -> None:
            try:
                pool = joblib.Parallel(-1, backend=backend, batch_size=1)
                answer.set_result(pool([joblib.delayed(function)(*arguments)])[0])
            except BaseException as error:  # the waiting thread raises it
                answer.set_exception(error)

        # joblib's wait cannot be interrupted, so it gets a thread that we can leave behind.
        threading.Thread(target=ask, name="sieye-cluster", daemon=True).start()
        self._last_worker = time.monotonic()
        try:
            while not wait([answer], POLL_SECONDS).done:
                if stopped():
                    raise Cancelled("The work was cancelled.")
                self._watch()
        finally:
            if not answer.done():
                backend.withdraw()
        error = answer.exception()
        if error is None or isinstance(error, SieyeError):
            return answer.result()
        self.count_threads()
        raise SimulationError(f"The cluster at {self.address} failed a run: {str(error)[:300]} {_NEEDS}")

    def _watch(self) -> None:
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            self.count_threads()
        if time.monotonic() - self._last_worker > WORKERLESS_SECONDS:
            raise ClusterError(f"The scheduler at {self.address} has no workers. {_NEEDS}")

    def count_threads(self) -> int:
        """Those of all workers together. Raises ClusterError if the scheduler has gone."""
        self._counted = time.monotonic()
        lost = ClusterError(f"The connection to the Dask scheduler at {self.address} was lost.")
        if not self.is_open:
            raise lost
        try:
            self._threads = sum(self._client.nthreads().values())
        except Exception:  # Dask has many errors for a closed connection, and no common base
            raise lost from None
        if self._threads:
            self._last_worker = time.monotonic()
        return self._threads


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """Carries one task."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        # With 1, as on a cluster that is down to one thread, joblib would run the task on this machine.
        return 2

    def submit(self, func: Any, callback: Any = None) -> Any:
        self._finish = callback
        return super().submit(func, callback)

    def withdraw(self) -> None:
        """Take the task off the cluster, and end joblib's wait for it."""
        try:
            self.client.loop.add_callback(self._withdraw)
        except (AttributeError, RuntimeError):  # the connection has closed, and its loop with it
            self._withdraw()

    def _withdraw(self) -> None:
        for future in list(self.waiting_futures.futures):
            future.release()
        self.abort_everything()
        if finish := getattr(self, "_finish", None):
            finish([None])


_clusters: dict[str, Cluster] = {}
_connecting = threading.Lock()


def connect(address: str) -> Cluster:
    """The process's connection to the scheduler at `address`, made anew if it was lost."""
    address = address.strip()
    if not address:
        # Given no address, Dask would start a cluster of its own.
        raise InputError("The scheduler's address is empty; it looks like tcp://host:8786.")
    with _connecting:
        if address not in _clusters or not _clusters[address].is_open:
            disconnect(address)
            _clusters[address] = Cluster(address)
        return _clusters[address]


def disconnect(address: str) -> None:
    """Close the connection to `address`, if there is one."""
    if cluster := _clusters.pop(address, None):
        cluster.close()


def _version_on_worker(sieye_version: str) -> str:
    if sieye_version != __version__:
        raise SimulationError(f"A worker has sieye {__version__}, and this machine has {sieye_version}.")
    try:
        return ngspice.version()
    except SimulationError as error:
        raise SimulationError(f"On a worker of the cluster: {error}") from None


def _check_worker(sieye_version: str, ngspice_version: str) -> None:
    if (found := _version_on_worker(sieye_version)) != ngspice_version:
        raise SimulationError(
            f"The cluster's workers must all have one ngspice, not {ngspice_version} and {found}."
        )


class _Withdrawn(threading.Event):
    """Dask cannot interrupt a task, but it marks one that nobody wants any more."""

    def __init__(self) -> None:
        super().__init__()
        self._worker: Any = distributed.get_worker()
        self._key = self._worker.get_current_task()

    def is_set(self) -> bool:
        return getattr(self._worker.state.tasks.get(self._key), "state", "") == "cancelled"


def _execute_on_worker(sieye_version: str, ngspice_version: str, run: Run) -> Outcome:
    _check_worker(sieye_version, ngspice_version)
    return ngspice.execute(run, _Withdrawn().is_set)


def _perform_on_worker(
    sieye_version: str,
    ngspice_version: str,
    task: str,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
) -> Any:
    _check_worker(sieye_version, ngspice_version)
    worker: Any = distributed.get_worker()
    newest: deque[Progress] = deque(maxlen=1)
    finished = threading.Event()

    def report() -> None:
        while not finished.wait(_PROGRESS_SECONDS):
            if newest:
                progress = newest.pop()
                worker.log_event(_PROGRESS_TOPIC, (task, progress.stage, float(progress.fraction)))

    # A thread, so that the last progress before a long run is not held back until the run ends.
    threading.Thread(target=report, name="sieye-progress", daemon=True).start()
    try:
        return function(Work(1, on_progress=newest.append, stop=_Withdrawn()), *arguments)
    finally:
        finished.set()
