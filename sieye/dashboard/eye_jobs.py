"""The Eye estimation page's work: the eye in hand, and the slider's other stops while the cores are idle."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sieye.dashboard.jobs import JobState, run_job, run_when_idle
from sieye.dashboard.sliders import neighbours
from sieye.errors import InputError, SimulationError
from sieye.eye.result import Eye
from sieye.methods.dispatch import run_method
from sieye.simulation.work import Work
from sieye.study.study import Study

_REMEMBERED = 4096
_tried: dict[str, float] = {}
"""The studies that idle work has been through, by their digests, so that it starts where it left off."""


def estimate(name: str, study: Study, method: str) -> JobState[Eye]:
    """The job that makes a study's eye."""

    def task(work: Work, publish: Callable[[Any], None]) -> Eye:
        return run_method(study, method, work)

    # Visitors share a job only if its messages, which name their files, are right for both.
    return run_job(name, (study.digest, method, tuple(file.name for file in study.files)), task)


def prepare_neighbours(study: Study) -> None:
    """Have the cache filled for the slider's other stops."""
    run_when_idle("neighbours", study.digest, lambda: _prepare(neighbours(study)))


def _prepare(studies: list[Study]) -> Callable[[Work, Callable[[Any], None]], bool]:
    def task(work: Work, _: object) -> bool:
        for study in studies:
            if study.digest not in _tried:
                work.raise_if_stopped()
                with suppress(InputError, SimulationError):  # the page says why if the slider gets there
                    run_method(study, "mer", work)
                if len(_tried) >= _REMEMBERED:
                    _tried.clear()
                _tried[study.digest] = time.monotonic()
        return True

    return task
