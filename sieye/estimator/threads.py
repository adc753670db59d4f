"""Sharing the model's arithmetic between two cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from sieye.simulation.work import Work
from sieye.simulation.workers import has_spare_core

Part = TypeVar("Part")
Result = TypeVar("Result")


def in_parallel(work: Work, function: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """The parts share nothing that they change, so the figures are the same on one core as on two."""

    def run(own: Sequence[Part]) -> list[Result]:
        results = []
        for part in own:
            work.raise_if_stopped()
            results.append(function(part))
        return results

    if not has_spare_core(work):
        return run(parts)
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(run, parts[len(parts) // 2 :])
        return run(parts[: len(parts) // 2]) + later.result()
