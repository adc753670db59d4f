"""The order in which a study's parts lie on its wires: drivers, supplies, sections, stubs and loads."""

from dataclasses import replace
from typing import NamedTuple

from sieye.circuit.block import Block, Card
from sieye.circuit.channel import channel_block, crosstalk_block
from sieye.circuit.drivers import inverter_block, series_block, source_block
from sieye.circuit.launch import launch_of
from sieye.circuit.line import line_block
from sieye.circuit.short_lines import with_short_lines_lumped
from sieye.circuit.supply import supply_block
from sieye.circuit.termination import across_block, termination_block
from sieye.circuit.wires import Wire, wires_of
from sieye.circuit.wiring import Nodes, Wiring
from sieye.study.branches import loads_of, probed_title
from sieye.study.parts import (
    CouplingChannel,
    Driver,
    IbisDriver,
    InverterDriver,
    LineChannel,
    Load,
    SourceDriver,
    StubChannel,
)
from sieye.study.reader import section_titles
from sieye.study.study import Study

_RAILS = {False: ("sieye_vdd", "sieye_vss"), True: ("sieye_far_vdd", "sieye_far_vss")}
"""By whether the drivers are at the victim's load's end."""
_FILES_SHARE = (
    "A crosstalk file does not say at which end its aggressor is driven, so that driver is on the victim's "
    "[supply]. For a NEXT file, this overstates the switching noise."
)


class End(NamedTuple):
    """A place where the eye can be taken."""

    nodes: Nodes
    thresholds: tuple[float, float] | None = None


def wire_circuit(wiring: Wiring, study: Study) -> End:
    """Place a study's `[circuit]`."""
    block = _users_block(study)
    return End(wiring.drive(block, [Wire(0), Wire(0, is_second_leg=True)][: block.wires], {}))


def wire_parts(wiring: Wiring, study: Study) -> End:
    """Place a link from parts, and return the end that is probed."""
    wires, ends = wires_of(study), {}
    driven = _drive(wiring, study, wires)
    loaded = [wire for wire in wires if not wire.ends_in_channel]
    # The channel is laid from the victim's driver on, so a reversed wire starts at its load.
    near = driven | {wire: f"{driven[wire]}_load" for wire in loaded if wire.is_reversed}
    far = dict(near)
    for n, (title, section) in enumerate(zip(section_titles(len(study.channel)), study.channel, strict=True)):
        name, passing = f"sieye_channel{n}", {wire: far[wire] for wire in loaded}
        if isinstance(section, StubChannel):
            ends[title] = _branch(wiring, study, section, name, title, passing)
            continue
        block = _named(channel_block(study, section, name, title), title)
        far |= wiring.add(block, passing, is_directed=isinstance(section, CouplingChannel))
    if crosstalk := crosstalk_block(study, "sieye_crosstalk"):
        far = wiring.add(crosstalk, far)
    for wire in loaded:
        if wire.is_reversed:
            wiring.join(far[wire], driven[wire])
    at_loads = {wire: (near if wire.is_reversed else far)[wire] for wire in loaded}
    ends["load"] = _terminate(wiring, study, loads_of(study)["load"], "sieye_load", "load", at_loads)
    return ends[probed_title(study)]


def _drive(wiring: Wiring, study: Study, wires: tuple[Wire, ...]) -> Nodes:
    driver = study.driver
    assert driver is not None
    block = _named(_driver_block(study, driver), "the driver")
    rails = {wire: _RAILS[wire.is_reversed] for wire in wires} if study.supply else {}
    nodes = wiring.drive(block, wires, rails)
    if study.supply and block.supply is not None:
        firsts = {pair: wire for wire, pair in reversed(rails.items())}
        supply = supply_block(study.supply, block.supply)
        if any(wire.ends_in_channel for wire in wires):
            supply = replace(supply, warnings=(_FILES_SHARE,))
        wiring.place(supply, {wire: pair for pair, wire in firsts.items()})
    if driver.series_resistance:
        nodes = wiring.add(series_block("sieye_series", driver.series_resistance), nodes)
    return nodes


def _branch(wiring: Wiring, study: Study, stub: StubChannel, name: str, title: str, nodes: Nodes) -> End:
    if stub.series_resistance:
        nodes = wiring.add(series_block(f"{name}_series", stub.series_resistance), nodes)
    if stub.delay:
        line = line_block(LineChannel(impedance=stub.impedance, delay=stub.delay), launch_of(study), name)
        nodes = wiring.add(_named(line, title), nodes)
    return _terminate(wiring, study, stub, f"{name}_load", title, nodes)


def _terminate(wiring: Wiring, study: Study, load: Load, name: str, title: str, nodes: Nodes) -> End:
    place = "" if title == "load" else f" at {title}"
    nodes = wiring.add(_named(termination_block(load, name, title), f"the load{place}"), nodes)
    if load.differential_resistance is not None:
        nodes = wiring.add(across_block(f"{name}_across", load.differential_resistance), nodes)
    if load.file is None:
        return End(nodes)
    from sieye.circuit.ibis.blocks import receiver_block  # its parser loads only when needed

    block = _named(receiver_block(study, load, title), f"the receiver{place}")
    return End(wiring.add(block, nodes), block.thresholds)


def _named(block: Block, owner: str) -> Block:
    """With a name for each part that has none yet."""

    def named(card: Card) -> Card:
        kind = {"c": "A capacitance", "l": "An inductance"}.get(card.text[0].lower(), "A part")
        return card if card.origin or card.part else replace(card, part=f"{kind} of {owner}")

    return block if block.is_fitted else replace(block, cards=tuple(map(named, block.cards)))


def _driver_block(study: Study, driver: Driver) -> Block:
    if isinstance(driver, InverterDriver):
        return inverter_block(driver, has_rails=study.supply is not None)
    if isinstance(driver, SourceDriver):
        return source_block(driver)
    if isinstance(driver, IbisDriver):
        from sieye.circuit.ibis.blocks import driver_block  # its parser loads only when needed

        return driver_block(study, driver)
    return _users_block(study)


def _users_block(study: Study) -> Block:
    from sieye.circuit.spice.block import spice_block  # a link of built-in parts need not load the reader

    return with_short_lines_lumped(spice_block(study), launch_of(study))
