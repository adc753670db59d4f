"""Each section of a channel as it is simulated, beside what it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import Card
from sieye.circuit.fit_effect.ends import above_dc, load_admittance
from sieye.circuit.fit_effect.linear_eye import pulse_frequencies
from sieye.circuit.fit_effect.nodal import solve_cards
from sieye.circuit.line_equations import line_s
from sieye.circuit.long_lines import shortened
from sieye.circuit.multiport.model import Complexes
from sieye.study.parts import Channel, LineChannel, StubChannel
from sieye.study.study import Study

if TYPE_CHECKING:
    from sieye.circuit.multiport.path import FittedPath

_REFERENCE = 50.0
_DEFINED_AS_LUMPS = 0.04
"""Up to this share of its impedance, a line's resistance is three resistors by definition, as netlists
usually have it. More stands for a distributed resistance, and the difference is an error."""


@dataclass(frozen=True, eq=False)
class Section:
    """S-parameters at the frequencies of a pulse response, for a `reference` in Ω.

    There are two ports for each lane, or just two that serve each. A pair is its differential mode.
    """

    reference: float
    model: Complexes
    data: Complexes
    approximation: str = ""
    """What sets the model apart from the data, as a message names it."""
    guesses: dict[str, Complexes] = field(default_factory=dict)
    """The model as it would be with another guess at what the data leave open, by the name of that."""
    wander: float = 0.0
    """See `FittedPath.wander`."""
    shortened: Complexes | None = None
    """The model with its echoes where they are simulated, if it has lost delay."""
    is_measured: bool = False
    """Whether `data` are a file's, and not from equations."""
    to_probe: Complexes | None = None
    """For the stub that is probed: the voltage at its end over that on the channel."""


@lru_cache(maxsize=16)
def built_in_section(section: Channel, cards: tuple[Card, ...], period: float) -> Section:
    """A section that needs no fit. Only a line's cards are an approximation."""
    frequencies = pulse_frequencies(period)
    if not isinstance(section, LineChannel):
        exact = solve_cards(cards, above_dc(frequencies), _REFERENCE)
        return Section(_REFERENCE, exact, exact)
    has_lines = any(card.text.lower().startswith("t") for card in cards)
    if has_lines and section.resistance <= _DEFINED_AS_LUMPS * section.impedance:
        return exact_line(section, period)
    model = solve_cards(cards, frequencies, section.impedance)
    return Section(section.impedance, model, line_s(section, frequencies), "the lumped model of its line")


def exact_line(line: LineChannel, period: float) -> Section:
    """A section that is simulated as it is, and acts on the others as this line would."""
    exact = line_s(line, pulse_frequencies(period))
    return Section(line.impedance, exact, exact)


def stub_section(study: Study, stub: StubChannel, *, is_probed: bool) -> Section:
    frequencies = pulse_frequencies(study.signal.bit_period)
    angle, load = 2 * np.pi * frequencies * stub.delay, load_admittance(study, stub, frequencies)
    # What enters the stub for each volt at its end.
    amps = 1j * np.sin(angle) / stub.impedance + load * np.cos(angle)
    volts = np.cos(angle) + 1j * np.sin(angle) * stub.impedance * load + stub.series_resistance * amps
    through = 2 * volts / (2 * volts + _REFERENCE * amps)
    s = through[:, None, None] - np.eye(2)
    return Section(_REFERENCE, s, s, to_probe=1 / volts if is_probed else None)


def coupled_section(modes: Sequence[Section], shares: Floats, reference: float) -> Section:
    """From each mode's line, and each lane's share of each mode. Other lanes end in `reference`."""

    def by_lane(each_mode: list[Complexes]) -> Complexes:
        s = [referred(s, mode.reference, reference) for s, mode in zip(each_mode, modes, strict=True)]
        whole = np.einsum("am,bm,mfij->faibj", shares, shares, np.array(s), optimize=True)
        return np.asarray(whole.reshape(-1, 2 * len(shares), 2 * len(shares)))

    model = by_lane([mode.model for mode in modes])
    is_exact = all(mode.data is mode.model for mode in modes)
    data = model if is_exact else by_lane([mode.data for mode in modes])
    return Section(reference, model, data, "the model of the coupled line's loss")


def referred(s: Complexes, old: float, new: float) -> Complexes:
    """S-parameters for a reference of `new` Ω at every port."""
    if old == new:
        return s
    echo, unit = (new - old) / (new + old), np.eye(s.shape[1])
    return np.asarray(np.linalg.solve(unit - echo * s, s - echo * unit))


def fitted_section(line: LineChannel | None, path: "FittedPath", period: float, cut: float = 0.0) -> Section:
    """A lossy `line`, or else a file, simulated with `cut` s less delay."""
    return (_of_lanes if path.model.ports > 2 * path.legs else _of_one_lane)(line, path, period, cut)


def _fitted_section(line: LineChannel | None, path: "FittedPath", period: float, cut: float) -> Section:
    from sieye.circuit.multiport.misses import misses_of  # a link without a fit need not load it

    frequencies, path = pulse_frequencies(period), path.by_lane()
    model = path.model.response(frequencies)
    guesses = {
        name: guess(path, frequencies, model).astype(np.complex64) for name, guess in path.guesses.items()
    }
    data = model + misses_of(path, frequencies, period) if line is None else line_s(line, frequencies)
    short = shortened(path, cut, period).model.response(frequencies) if cut else None
    if short is not None:  # the eye must stay in its place
        short[:, 1::2, ::2] *= np.exp(-2j * np.pi * frequencies * cut)[:, None, None]
    return Section(
        path.reference,
        model,
        data,
        f"the fit of {path.label}",
        guesses,
        path.wander,
        short,
        is_measured=line is None,
    )


_of_one_lane = lru_cache(maxsize=32)(_fitted_section)
_of_lanes = lru_cache(maxsize=3)(_fitted_section)  # these take tens of megabytes each
