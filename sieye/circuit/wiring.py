"""Placing blocks on a link's wires, as often as each is needed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sieye.circuit.block import Block, Card, EdgeCards, LaneEdges, Source
from sieye.circuit.wires import Wire

Nodes = dict[Wire, str]
"""A top-level node on each of some wires."""


@dataclass(frozen=True)
class _Copy:
    number: int
    """Of its block."""
    wires: tuple[Wire, ...]
    nodes: tuple[str, ...]


class Wiring:
    """The blocks of a link so far, and where the copies of each lie."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.sources: list[Source] = []
        self._copies: list[_Copy] = []
        self._joined: dict[str, str] = {}

    @property
    def has_several_wires(self) -> bool:
        return len({wire for copy in self._copies for wire in copy.wires}) > 1

    def drive(self, block: Block, wires: Sequence[Wire], rails: Mapping[Wire, Sequence[str]]) -> Nodes:
        """Place a driver, with its sources and any `rails`. Returns its outputs."""
        ends = self._ends(block, wires)
        for group in _groups(wires, block.wires):
            sources = [_source_for(group[0], source) for source in block.sources]
            self.sources += sources
            nodes = (*(s.node for s in sources), *(ends[wire] for wire in group), *rails.get(group[0], ()))
            self._copies.append(_Copy(len(self.blocks) - 1, group, nodes))
        return ends

    def add(self, block: Block, starts: Nodes, *, is_directed: bool = False) -> Nodes:
        """Place a block from `starts` on, and return where it ends.

        A directed one is turned round on a reversed wire, so that it still faces that wire's driver.
        """
        ends = self._ends(block, list(starts))
        for group in _groups(list(starts), block.wires):
            sides = (ends, starts) if is_directed and group[0].is_reversed else (starts, ends)
            nodes = tuple(side[wire] for side in sides for wire in group)
            self._copies.append(_Copy(len(self.blocks) - 1, group, nodes))
        return ends

    def place(self, block: Block, nodes: Mapping[Wire, tuple[str, ...]]) -> None:
        """Place a block that lies on no wire, once at each set of nodes. A copy is named after its wire."""
        self.blocks.append(block)
        self._copies += [_Copy(len(self.blocks) - 1, (wire,), own) for wire, own in nodes.items()]

    def join(self, node: str, name: str) -> None:
        """Make `node` one with the node `name`."""
        self._joined[self._node(node)] = self._node(name)

    def cards(self, definitions: Sequence[Card]) -> list[Card]:
        """`definitions`, which are the blocks' cards in order, with the copies' own, and all placed.

        A copy has a subcircuit of its own, since a slow state is read and held inside the definition.
        """
        cards, start = list(definitions), 0
        for number, block in enumerate(self.blocks):
            own = definitions[start : (start := start + len(block.cards))]
            for copy in self._copies:
                if copy.number == number and (suffix := self._suffix(copy)):
                    cards += _copied(own, _names_in(block), suffix, _describe(copy.wires))
        for copy in self._copies:
            name = self.blocks[copy.number].name + self._suffix(copy)
            nodes = " ".join(map(self._node, copy.nodes))
            cards.append(Card(f"Xsieye{copy.number}{_tag(copy.wires[0])} {nodes} {name}"))
        return cards

    def edge_cards(self) -> EdgeCards | None:
        switched = tuple(
            _SwitchedCopy(block.edge_cards, copy.wires[0], _names_in(block), self._suffix(copy))
            for copy in self._copies
            if (block := self.blocks[copy.number]).edge_cards is not None
        )
        return _AllEdgeCards(switched) if switched else None

    def _ends(self, block: Block, wires: Sequence[Wire]) -> Nodes:
        self.blocks.append(block)
        return {wire: f"sieye_{len(self.blocks)}{_tag(wire)}" for wire in wires}

    def _node(self, node: str) -> str:
        return self._node(self._joined[node]) if node in self._joined else node

    def _suffix(self, copy: _Copy) -> str:
        return "" if self.blocks[copy.number].is_fitted else _tag(copy.wires[0])


@dataclass(frozen=True)
class _SwitchedCopy:
    edge_cards: EdgeCards
    wire: Wire
    names: frozenset[str]
    suffix: str

    def __call__(self, lanes: Sequence[LaneEdges]) -> str:
        own = lanes[self.wire.lane]
        text = self.edge_cards([own.mirrored() if self.wire.is_second_leg else own])
        return _renamed(text, self.names, self.suffix) if self.suffix else text


@dataclass(frozen=True)
class _AllEdgeCards:
    copies: tuple[_SwitchedCopy, ...]

    def __call__(self, lanes: Sequence[LaneEdges]) -> str:
        return "\n".join(copy(lanes) for copy in self.copies)


def _groups(wires: Sequence[Wire], size: int) -> list[tuple[Wire, ...]]:
    assert len(wires) % size == 0
    return [tuple(wires[start : start + size]) for start in range(0, len(wires), size)]


def _tag(wire: Wire) -> str:
    """What sets a wire's names apart. The victim's first leg has nothing."""
    return (f"_lane{wire.lane}" if wire.lane else "") + ("_leg2" if wire.is_second_leg else "")


def _describe(wires: Sequence[Wire]) -> str:
    lane, is_second_leg = wires[0].lane, wires[0].is_second_leg
    if not lane:
        return "the second leg"
    return f"the second leg of aggressor {lane}" if is_second_leg else f"aggressor {lane}"


def _source_for(wire: Wire, source: Source) -> Source:
    """A driver's source, for its copy on `wire`. A second leg is sent the opposite symbol."""
    own = replace(source, node=source.node + _tag(wire), lane=source.lane + wire.lane)
    if not wire.is_second_leg:
        return own
    return replace(own, bits=own.bits[::-1]) if own.bits else replace(own, is_mirrored=not own.is_mirrored)


def _names_in(block: Block) -> frozenset[str]:
    """The subcircuits that a block defines or places."""
    inner = (card.text.split() for card in block.cards if card.text.startswith(("X", "x", ".subckt")))
    return frozenset(words[1] if words[0] == ".subckt" else words[-1] for words in inner)


def _renamed(text: str, names: frozenset[str], suffix: str) -> str:
    # With `\b` first, the pattern would be tried at every character of a long table.
    return re.sub(r"sieye_(?<!\wsieye_)\w+", lambda word: word[0] + suffix * (word[0] in names), text)


def _copied(cards: Sequence[Card], names: frozenset[str], suffix: str, owner: str) -> list[Card]:
    """The subcircuits among `cards` under other names. Models and options at the top level serve all."""
    copies, depth = [], 0
    for card in cards:
        depth += card.text.startswith(".subckt")
        if depth:
            origin, part = (name and f"{name} on {owner}" for name in (card.origin, card.part))
            copies.append(Card(_renamed(card.text, names, suffix), origin, part))
        depth -= card.text.startswith(".ends")
    return copies
