"""The text that ngspice is given."""

from dataclasses import dataclass, field

from sieye.arrays import Floats
from sieye.circuit.block import PROBE_NODE, Block, LaneEdges
from sieye.simulation.stimulus import Stream, input_waveform
from sieye.study.tables import Signal


@dataclass(frozen=True)
class Settings:
    """How ngspice is asked to read and solve a deck."""

    dialect: str = ""
    options: str = ""


@dataclass(frozen=True)
class Run:
    """All that one ngspice process needs. It names no file, so it can go to another machine."""

    circuit: str
    """The link, its source and the analysis, without title or end."""
    attempts: tuple[Settings, ...]
    """Tried in turn until one gives whole data."""
    bit_period: float
    bits: int
    samples_per_bit: int
    steps_per_bit: int
    meters: tuple[str, ...] = ()
    """Nodes to read in place of the probe. Each gives a row: its DC value, then its mean over each sample."""
    stream: Stream | None = field(default=None, repr=False, compare=False)
    """What `circuit` sends, in a run that reads the probe."""

    def deck(self, settings: Settings) -> str:
        options = f".options {settings.options}\n" if settings.options else ""
        return f"* sieye\n{self.circuit}{options}.end\n"


def write_circuit(
    link: Block, signal: Signal, stream: Stream, steps_per_bit: int, meters: tuple[str, ...] = ()
) -> str:
    """The cards that drive `link` with `stream` and save the probe, or else the nodes `meters`."""
    step = signal.bit_period / steps_per_bit
    lines = [card.text for card in link.cards]
    for number, source in enumerate(link.sources):
        times, volts = input_waveform(stream.at(source), signal)
        # A driver with cards for its edges does not read its input.
        kept = slice(None if link.edge_cards is None else 1)
        lines += _source_cards(f"sieye{number or ''}", source.node, times[kept], volts[kept])
    if link.edge_cards is not None:
        lanes = [_edges_of(stream.lane(lane), signal) for lane in range(link.lanes)]
        lines.append(link.edge_cards(lanes).strip())
    lines += [f".save v({node})" for node in meters or (PROBE_NODE,)]
    lines.append(f".tran {step:.9g} {len(stream) * signal.bit_period:.12g} 0 {step:.9g}")
    return "\n".join(lines) + "\n"


def _source_cards(name: str, node: str, times: Floats, volts: Floats) -> list[str]:
    """A current through 1 Ω, buffered. Each step searches all past corners, far slower in a V source."""
    wave = f"{node}_wave"
    return [
        f"I{name} 0 {wave} PWL(",
        *(f"+ {time:.12g} {volt:.9g}" for time, volt in zip(times.tolist(), volts.tolist(), strict=True)),
        "+ )",
        f"R{name} {wave} 0 1",
        f"E{name} {node} 0 {wave} 0 1",
    ]


def _edges_of(stream: Stream, signal: Signal) -> LaneEdges:
    times, steps = stream.edges()
    return LaneEdges(bool(stream.symbols[0]), times * signal.bit_period, steps > 0)
