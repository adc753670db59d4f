"""The result that every method gives."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from sieye.eye.answer import Answer
from sieye.eye.opening import chord_at_voltage, tallest_chord, widest_chord
from sieye.mer.survey import Survey
from sieye.simulation.simulator import Simulator
from sieye.study.study import Study


@dataclass(frozen=True, kw_only=True)
class Opening:
    """The eye at one BER. Heights are in V and widths in UI; a closed eye has 0 for both."""

    ber: float
    height: float
    width: float
    height_error: float | None
    width_error: float | None
    width_at_mid_swing: float
    converged: bool | None
    """Whether both errors are within the study's tolerance; None for a method that does not check itself."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Eye:
    """An estimated eye. Read it at a BER with `at`."""

    study: Study
    method: str
    simulated_bits: int
    seconds: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _survey: Survey = field(repr=False)
    _answer: Answer = field(repr=False)

    def at(self, ber: float) -> Opening:
        """The opening at a BER; 0 is the worst case."""
        ber_map, errors = self._answer.ber_map, self._answer.errors
        height = tallest_chord(ber_map, ber).length
        height_error, width_error = errors.at(ber) if errors else (None, None)
        return Opening(
            ber=ber,
            height=height,
            width=widest_chord(ber_map, ber).length,
            height_error=height_error,
            width_error=width_error,
            width_at_mid_swing=chord_at_voltage(
                ber_map, ber, (self._survey.low + self._survey.high) / 2
            ).length,
            converged=errors.are_within(self.study.estimate.tolerance, ber, height) if errors else None,
            warnings=(),
        )

    def to_dict(self, bers: Iterable[float] = (1e-12,)) -> dict[str, Any]:
        """The figures as plain data."""
        openings = [self.at(ber) for ber in bers]
        return {
            "eyes": [asdict(opening) for opening in openings],
            "converged": all(opening.converged for opening in openings) if self._answer.errors else None,
            "simulated_bits": self.simulated_bits,
            "warnings": list(self.warnings),
        }


def make_eye(
    simulator: Simulator, survey: Survey, method: str, answer: Answer, simulated_bits: float, seconds: float
) -> Eye:
    """Complete a method's answer with what is known of the link."""
    return Eye(
        study=simulator.study,
        method=method,
        simulated_bits=round(simulated_bits),
        seconds=seconds,
        warnings=(*simulator.link.warnings, *answer.warnings),
        notes=(*simulator.link.notes, *answer.notes),
        _survey=survey,
        _answer=answer,
    )
