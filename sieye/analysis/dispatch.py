"""From a study and a method's name to an eye."""

import threading
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module

from sieye.errors import InputError
from sieye.eye.answer import Answer
from sieye.eye.result import Eye, make_eye
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import survey_link
from sieye.simulation.work import Progress, Work
from sieye.source_digest import source_digest
from sieye.study.study import Study

_MODULES = {
    "mer": "estimator.method",
    "mer-grid": "paper.grid.method",
    "convolution": "baselines.convolution",
    "sbr": "baselines.sbr",
    "der": "baselines.der",
    "transient": "baselines.transient",
}
METHODS = tuple(_MODULES)
_LAZY_IN_NUMPY = ("numpy.random", "numpy.ma")


def estimate_eye(
    study: Study,
    *,
    method: str = "mer",
    bits: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Eye:
    """The eye of a study's link. The same study, method and `bits` always give the same figures.

    `bits` is the length of a `transient` run; for the other methods it replaces `estimate.budget`. `jobs`
    limits the ngspice processes, and `scheduler` sends them to a Dask cluster. Setting `stop` raises
    Cancelled.
    """
    work = Work(jobs=jobs, scheduler=scheduler, on_progress=on_progress, stop=stop or threading.Event())
    return run_method(study, method, work, bits)


def run_method(study: Study, method: str, work: Work, bits: int | None = None) -> Eye:
    """`estimate_eye`, as a part of some larger work."""
    if method not in METHODS:
        raise InputError(f"There is no method called {str(method)[:80]}. There are: {', '.join(METHODS)}.")
    started, bits_before = time.perf_counter(), work.simulated_bits
    simulator = Simulator(study, work)
    work.begin("Finding levels, delay and memory", 0.1)
    # The survey's runs are few and short, and mostly leave a core free.
    module = f"sieye.{_MODULES[method]}"
    work.chores[:] = [*(partial(import_module, name) for name in (*_LAZY_IN_NUMPY, module)), source_digest]
    survey = survey_link(simulator)
    answers: tuple[Answer, ...] = import_module(module).answer(simulator, survey, bits)
    return make_eye(
        simulator, survey, method, answers, work.simulated_bits - bits_before, time.perf_counter() - started
    )
