"""Why a run failed, in the user's terms, and what to try next."""

from sieye.circuit.block import Block
from sieye.errors import SieyeError, SimulationError
from sieye.simulation.deck import Settings

_RESCUES = ("", "method=gear", "method=gear cshunt=1e-15")


def attempts_for(link: Block) -> tuple[Settings, ...]:
    """The settings to try on this link, best first."""
    return tuple(Settings(dialect, options) for dialect in link.dialects for options in _RESCUES)


def explain(link: Block, logs: list[str]) -> SieyeError:
    """The error for a run whose every attempt failed. `logs` holds what ngspice printed for each."""
    return SimulationError(f"ngspice failed: {logs[0][-600:]}")
