"""A study's link as one block, from the inputs to the probe."""

from dataclasses import replace
from functools import lru_cache

from sieye.circuit.block import PROBE_NODE, Block, Card
from sieye.circuit.channel import channel_effect
from sieye.circuit.long_lines import with_long_lines_cut
from sieye.circuit.parts import wire_circuit, wire_parts
from sieye.circuit.wiring import Wiring
from sieye.study.study import Study

_COMMON_NODE = "sieye_common"
# A wire at rest, or a pair's common mode, carries only rounding noise, which ngspice's own 1 pA would chase.
_FOR_QUIET_WIRES = Card(".options abstol=1e-09")


@lru_cache(maxsize=8)
def build_link(study: Study) -> Block:
    """The whole link. Its cards place every part, so they need only a voltage at each of its sources."""
    wiring = Wiring()
    probed = wire_circuit(wiring, study) if study.circuit else wire_parts(wiring, study)
    legs = [node for wire, node in probed.nodes.items() if wire.lane == 0]
    probe_cards = _probe(wiring, legs)
    blocks = wiring.blocks
    warnings = dict.fromkeys(text for block in blocks for text in block.warnings)
    options = [Card(".options method=gear")] if any(block.is_stiff for block in blocks) else []
    if wiring.has_several_wires and not any("abstol=" in card.text for card in blocks[0].cards):
        options.append(_FOR_QUIET_WIRES)
    model_error, model_warnings = channel_effect(study)
    link = Block(
        name="link",
        cards=tuple(card for block in blocks for card in block.cards),
        # Only a user's SPICE file has a dialect, and it comes first.
        dialect=blocks[0].dialect,
        users_nodes=blocks[0].users_nodes,
        sources=tuple(wiring.sources),
        common_node=_COMMON_NODE if len(legs) == 2 else None,
        edge_cards=wiring.edge_cards(),
        longest_step=min((block.longest_step for block in blocks if block.longest_step), default=None),
        band=min((block.band for block in blocks if block.band), default=None),
        longest_run=min((block.longest_run for block in blocks if block.longest_run), default=None),
        delay=sum(block.delay for block in blocks),
        cuts=tuple(cut for block in blocks for cut in block.cuts),
        thresholds=probed.thresholds,
        model_error=model_error,
        warnings=(*warnings, *model_warnings),
        notes=tuple(dict.fromkeys(text for block in blocks for text in block.notes)),
    )
    link = with_long_lines_cut(link, study.signal.bit_period)
    return replace(link, cards=(*wiring.cards(link.cards), *probe_cards, *options))


def _probe(wiring: Wiring, legs: list[str]) -> list[Card]:
    """Make the probe of one wire's node, or of a pair's difference."""
    if len(legs) == 1:
        wiring.join(legs[0], PROBE_NODE)
        return []
    first, second = f"{PROBE_NODE}_p", f"{PROBE_NODE}_n"
    wiring.join(legs[0], first)
    wiring.join(legs[1], second)
    return [
        Card(f"E{PROBE_NODE} {PROBE_NODE} 0 {first} {second} 1"),
        Card(f"E{_COMMON_NODE} {_COMMON_NODE} {second} {first} {second} 0.5"),
    ]
