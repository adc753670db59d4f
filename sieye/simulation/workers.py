"""Spreading runs over workers, through the cache."""

import hashlib
from collections.abc import Iterable, Iterator

import joblib
import numpy as np

from sieye.cache import load_arrays, store_arrays
from sieye.simulation import ngspice
from sieye.simulation.deck import Run
from sieye.simulation.ngspice import Outcome
from sieye.simulation.work import Work


def execute_all(runs: Iterable[Run], work: Work, *, keep: bool = True) -> Iterator[Outcome]:
    """The outcome of each run, in order, as they finish. With `keep` off, the cache is not written."""
    pool = joblib.Parallel(work.jobs or -1, backend="threading", return_as="generator", batch_size=1)
    yield from pool(joblib.delayed(_execute)(run, work, keep) for run in runs)


def _execute(run: Run, work: Work, keep: bool) -> Outcome:
    key = "run:" + hashlib.sha256(f"{ngspice.version()}{run!r}".encode()).hexdigest()
    if (stored := load_arrays(key)) is not None:
        return Outcome(stored["volts"], run.attempts[int(stored["attempt"])], [], 0.0)
    outcome = ngspice.execute(run, work.stop)
    work.count(outcome.simulated_bits)
    if keep and outcome.volts is not None:
        store_arrays(key, {"volts": outcome.volts, "attempt": np.array(run.attempts.index(outcome.settings))})
    return outcome
