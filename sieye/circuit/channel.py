"""The sections of a link's channel: as subcircuits, and as the linear networks that those stand for."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import Block
from sieye.circuit.coupled_line import coupled_block, modes_of
from sieye.circuit.coupling import coupling_block
from sieye.circuit.crosstalk_files import adding_block, crosstalk_fits
from sieye.circuit.fit_effect.estimate import ModelError, channel_error
from sieye.circuit.fit_effect.linear_eye import pulse_frequencies
from sieye.circuit.fit_effect.sections import (
    Section,
    built_in_section,
    coupled_section,
    exact_line,
    fitted_section,
    stub_section,
)
from sieye.circuit.fit_effect.transfer import matched_transfer
from sieye.circuit.launch import launch_of
from sieye.circuit.line_models import as_fitted, fit_lines, line_blocks, needs_fit
from sieye.circuit.long_lines import fitted_blocks
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.multiport.modes import to_wires
from sieye.circuit.short_lines import SHORT_TURNS, is_short, lumped_section
from sieye.circuit.wires import carried_wires, legs_of, section_ports
from sieye.errors import InputError
from sieye.study.branches import probed_title
from sieye.study.lanes import CoupledChannel
from sieye.study.parts import (
    Channel,
    CouplingChannel,
    IbisChannel,
    LineChannel,
    StubChannel,
    TouchstoneChannel,
)
from sieye.study.reader import section_titles
from sieye.study.study import Study, file_named

if TYPE_CHECKING:
    from sieye.circuit.multiport.path import FittedPath

_LEAST_DELAY = 1e-10
"""A connector has no delay to speak of, and is read as if it had that of a short trace."""


def channel_block(study: Study, section: Channel, name: str, title: str = "channel") -> Block:
    """The subcircuit `name`, good for the edges that the study's driver makes. A stub is the link's to place.

    It carries all of `carried_wires`, or else one wire or one pair, which the link copies.
    """
    assert not isinstance(section, StubChannel)
    if isinstance(section, CouplingChannel):
        return coupling_block(section, name, title)
    if isinstance(section, IbisChannel):
        from sieye.circuit.ibis.passage import passage_block  # its parser loads only when needed

        return passage_block(study, section, name)
    if isinstance(section, LineChannel):
        return line_blocks([section], launch_of(study), name)[0]
    if isinstance(section, CoupledChannel):
        return coupled_block(section, legs_of(study), _wires_in(study, section), launch_of(study), name)
    path = fit_section(study, section)
    return _lumped(study, path, name) or fitted_blocks([path], [name], study.signal.bit_period)[0]


def crosstalk_block(study: Study, name: str) -> Block | None:
    """What follows the last section if aggressors have files. It has all of the link's wires."""
    if not (fits := crosstalk_fits(study)):
        return None
    if probed_title(study) != "load":
        raise InputError(
            "A crosstalk file says what reaches the load at the channel's end, and nothing of a stub. Leave "
            "receiver.probe out, or give the aggressor as a lane of the channel."
        )
    passed = [channel_block(study, each, name) for each in study.channel if not isinstance(each, StubChannel)]
    return adding_block(study, fits, passed, name)


def fit_section(study: Study, section: LineChannel | TouchstoneChannel) -> "FittedPath":
    """A section's data and their model."""
    if isinstance(section, LineChannel):
        return fit_lines([section], launch_of(study))[0]
    from sieye.circuit.touchstone.channel import fit_channel, for_each_leg  # loaded only for a file

    paths = section_ports(study, section)
    is_found = section.ports is None and (section.ports_n is None or not study.signal.differential)
    legs = min(legs_of(study), len(paths))
    file = file_named(study, section.file)
    is_reversed = tuple(wire.is_reversed for wire in carried_wires(study)[: len(paths)])
    fit = fit_channel(file, paths, launch_of(study), legs, is_reversed, is_found=is_found)
    return fit if legs == legs_of(study) else for_each_leg(fit, file)


def _wires_in(study: Study, section: CoupledChannel) -> list[int]:
    return [(start - 1) // 2 for start, _ in section_ports(study, section)]


def _lumped(study: Study, path: "FittedPath", name: str) -> Block | None:
    """A file as a ladder, if it is short. A fit would miss the little that it does."""
    launch = launch_of(study)
    if path.refusal is not None or not is_short(path.delay, launch):
        return None
    place = int(np.searchsorted(path.frequencies[:-1], SHORT_TURNS / max(path.delay, _LEAST_DELAY)))
    at_dc, s = (to_wires(each, path.legs) for each in (path.on_grid[0], path.s[place]))
    block = lumped_section(name, at_dc, s, path.frequencies[place], path.reference)
    return replace(block, warnings=path.warnings, notes=path.notes) if is_short(block.delay, launch) else None


def channel_effect(study: Study) -> tuple[ModelError | None, tuple[str, ...]]:
    """What the sections' models do to the eye between the study's driver and load, and a warning of it."""
    period = study.signal.bit_period
    files = [fitted_section(None, fit, period) for fit in crosstalk_fits(study).values()]
    return channel_error(study, _linear_sections(study), files)


def through_response(study: Study, frequencies: Floats) -> Complexes:
    """The victim's transmission through the whole channel, between matched ends: differential for a pair.

    `frequencies` are in Hz, up to 16 times the symbol rate.
    """
    own = pulse_frequencies(study.signal.bit_period)
    through = matched_transfer(_linear_sections(study), len(own))
    size, phase = (np.interp(frequencies, own, each) for each in (abs(through), np.unwrap(np.angle(through))))
    return np.asarray(size * np.exp(1j * phase))


def _linear_sections(study: Study) -> list[Section]:
    titles = section_titles(len(study.channel))
    return [
        linear_section(study, section, title) for title, section in zip(titles, study.channel, strict=True)
    ]


def linear_section(study: Study, section: Channel, title: str) -> Section:
    period = study.signal.bit_period
    if isinstance(section, CouplingChannel):
        return exact_line(LineChannel(impedance=50.0, delay=1e-15), period)  # to the signal it is a wire
    if isinstance(section, StubChannel):
        return stub_section(study, section, is_probed=probed_title(study) == title)
    if isinstance(section, IbisChannel):
        from sieye.circuit.ibis.passage import resistive_stand_in

        return exact_line(resistive_stand_in(study, section), period)
    if isinstance(section, LineChannel):
        return _line_sections(study, [section])[0]
    if isinstance(section, CoupledChannel):
        vectors, lines = modes_of(section, legs := legs_of(study))
        shares = vectors[_wires_in(study, section)]
        shares = (shares[::2] - shares[1::2]) / np.sqrt(2) if legs == 2 else shares
        return coupled_section(_line_sections(study, lines), shares, section.impedance)
    path = fit_section(study, section)
    if (lumped := _lumped(study, path, "section")) is None:
        cuts = channel_block(study, section, "section").cuts
        return fitted_section(None, path, period, sum(cut.seconds for cut in cuts))
    if lumped.wires == 1:
        return built_in_section(section, lumped.cards, period)
    fitted = fitted_section(None, path, period)
    return Section(
        fitted.reference, fitted.model, fitted.model
    )  # the ladder is made from the data themselves


def _line_sections(study: Study, lines: list[LineChannel]) -> list[Section]:
    launch, period = launch_of(study), study.signal.bit_period
    if needs_fit(lines, launch):
        fits = zip(as_fitted(lines, launch), fit_lines(lines, launch), strict=True)
        return [fitted_section(line, path, period) for line, path in fits]
    blocks = line_blocks(lines, launch, "section")
    return [built_in_section(line, block.cards, period) for line, block in zip(lines, blocks, strict=True)]
