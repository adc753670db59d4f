"""Write the examples' IBIS files by measuring small transistor circuits of our own in ngspice.

Run it from the project's root: python scripts/make_example_ibis.py
The tests compare the IBIS links with these same circuits.
"""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import PROBE_NODE
from sieye.simulation.ngspice import simulate_deck
from sieye.study.examples import EXAMPLES

CORNERS = ((1.0, 1.0), (0.95, 0.8), (1.05, 1.2))
"""Supply and transistor strength, as shares of the typical, for typ, min and max."""


@dataclass(frozen=True, kw_only=True)
class Part:
    name: str
    about: str
    supply: float
    model_type: str
    stage: str
    """Cards between the nodes in, pad and vdd, which may use the parameter `strength`."""
    clamps: str
    input_edge: float
    c_comp: float
    package: tuple[float, float, float]
    thresholds: tuple[float, float]
    fixture: float
    table_length: float

    def subcircuit(self, corner: int = 0, *, driving: bool = True) -> str:
        """The die, as a subcircuit called `die` with the ports in and pad."""
        supply, strength = CORNERS[corner]
        return (
            f".subckt die in pad\n.param strength={strength}\nVdd vdd 0 {supply * self.supply:.6g}\n"
            f"{self.stage if driving else ''}\n{self.clamps}\nCcomp pad 0 {self.c_comp}\n"
            ".model esd d is=1e-14 rs=4\n.ends\n"
        )


MEMORY = Part(
    name="memory",
    about="A 1.2 V data pin of about 40 ohms.",
    supply=1.2,
    model_type="I/O",
    stage="""
Egate drive 0 vdd in 1
Rgate drive gate 1k
Cgate gate 0 30f
Mp out gate vdd vdd pch w=420u l=1u
Mn out gate 0 0 nch w=230u l=1u
Rout out pad 18
.model nch nmos level=1 vto=0.3 kp={240u*strength} lambda=0.1 is=0
.model pch pmos level=1 vto=-0.3 kp={120u*strength} lambda=0.1 is=0""",
    clamps="Dlow 0 pad esd\nDhigh pad vdd esd",
    input_edge=200e-12,
    c_comp=1.2e-12,
    package=(0.25, 1.2e-9, 0.4e-12),
    thresholds=(0.75, 0.95),
    fixture=50.0,
    table_length=600e-12,
)

OPEN_DRAIN = Part(
    name="open-drain",
    about="A 3.3 V open-drain bus pin with a slowed gate.",
    supply=3.3,
    model_type="I/O_open_drain",
    stage="""
Egate drive 0 vdd in 1
Rgate drive gate 10k
Cgate gate 0 0.5p
Mn pad gate 0 0 nch w=120u l=1u
.model nch nmos level=1 vto=0.7 kp={100u*strength} lambda=0.03 is=0""",
    clamps="Dlow 0 pad esd",
    input_edge=20e-9,
    c_comp=5e-12,
    package=(0.08, 2e-9, 0.6e-12),
    thresholds=(0.99, 2.31),
    fixture=200.0,
    table_length=60e-9,
)


def _run(cards: str) -> tuple[Floats, Floats]:
    x, y, log = simulate_deck(f"* measuring\n{cards}\n.options reltol=1e-5\n.save v({PROBE_NODE})\n.end\n")
    if not len(x):
        raise SystemExit(log)
    return x, y


def _current(part: Part, corner: int, pads: Floats, high: bool | None) -> Floats:
    """Into the pad, with the output high, low or (None) off."""
    level = part.supply * CORNERS[corner][0] * bool(high)
    volts, amps = _run(
        f"{part.subcircuit(corner, driving=high is not None)}Xdie in pad die\nVin in 0 {level}\n"
        f"Vpad pad 0 0\nHsense {PROBE_NODE} 0 Vpad -1\n"
        f".dc Vpad {-1.2 * part.supply} {2.2 * part.supply} {part.supply / 500}"
    )
    return np.asarray(np.interp(pads, volts, amps))


def _edge(part: Part, corner: int, times: Floats, rising: bool, to_supply: bool) -> Floats:
    supply = part.supply * CORNERS[corner][0]
    simulated, volts = _run(
        f"{part.subcircuit(corner)}Xdie in {PROBE_NODE} die\n"
        f"Vin in 0 PWL(0 {supply * (not rising)} {part.input_edge} {supply * rising})\n"
        f"Rfixture {PROBE_NODE} rail {part.fixture}\nVfixture rail 0 {supply * to_supply}\n"
        f".tran {times[-1] / 2000} {times[-1]}"
    )
    return np.asarray(np.interp(times, simulated, volts))


def _row(first: str, values: object) -> str:
    return f"{first:<18}" + "".join(f"{value + 0.0:<13.5g}" for value in np.ravel(np.array(values))).rstrip()


def _table(keyword: str, heading: list[str], keys: Floats, columns: list[Floats]) -> list[str]:
    rows = zip(keys, np.round(np.transpose(columns), 8), strict=True)
    return [
        "|",
        f"[{keyword}]",
        *heading,
        *(_row(f"{round(key, 15) + 0.0:.5g}", values) for key, values in rows),
    ]


def _iv_tables(part: Part) -> list[str]:
    shares = np.r_[-1, -0.8, np.linspace(-0.7, 1.2, 39), 1.6, 2]
    volts, lines = shares * part.supply, []
    for keyword, high in (("Pulldown", False), ("Pullup", True))[: 1 + (part.model_type == "I/O")]:
        pads = [part.supply * supply - volts if high else volts for supply, _ in CORNERS]
        columns = [_current(part, n, pad, high) - _current(part, n, pad, None) for n, pad in enumerate(pads)]
        lines += _table(keyword, [], volts, columns)
    outside = np.linspace(-1, 0, 21) * part.supply
    lines += _table("GND Clamp", [], outside, [_current(part, n, outside, None) for n in range(3)])
    if "Dhigh" in part.clamps:
        above = [
            _current(part, n, part.supply * supply - outside, None) for n, (supply, _) in enumerate(CORNERS)
        ]
        lines += _table("POWER Clamp", [], outside, above)
    return lines


def _edge_tables(part: Part) -> list[str]:
    times = np.linspace(0, part.table_length, 61)
    rails = (False, True) if part.model_type == "I/O" else (True,)
    ramp, tables = ["|", "[Ramp]"], []
    for rising in (True, False):
        for to_supply in rails:
            columns = [_edge(part, n, times, rising, to_supply) for n in range(3)]
            heading = [f"R_fixture = {part.fixture:g}"] + [
                f"V_fixture{suffix} = {part.supply * supply * to_supply:.5g}"
                for suffix, (supply, _) in zip(("", "_min", "_max"), CORNERS, strict=True)
            ]
            tables += _table("Rising Waveform" if rising else "Falling Waveform", heading, times, columns)
            if to_supply != rising or len(rails) == 1:
                spans = [np.interp([0.2, 0.8], (v - v[0]) / (v[-1] - v[0]), times) for v in columns]
                slopes = (
                    f"{0.6 * np.ptp(v):.3g}/{b - a:.3g}" for v, (a, b) in zip(columns, spans, strict=True)
                )
                ramp.append(f"dV/dt_{'r' if rising else 'f':<12}{'  '.join(slopes)}")
    return [*ramp, f"R_load = {part.fixture:g}", *tables]


def ibis_text(part: Part) -> str:
    lines = [
        "[IBIS Ver]        4.2",
        f"[File Name]       {part.name}.ibs",
        "[File Rev]        1.0",
        "[Source]          Simulated from a circuit of level-1 transistors by scripts/make_example_ibis.py.",
        f"[Notes]           {part.about} It is no real part.",
        "|",
        f"[Component]       {part.name.upper()}",
        "Si_location       Die",
        "[Manufacturer]    None",
        "[Package]",
        *(
            _row(name, [value] * 3)
            for name, value in zip(("R_pkg", "L_pkg", "C_pkg"), part.package, strict=True)
        ),
        "[Pin]  signal_name  model_name",
        "1      DATA         DATA",
        "|",
        "[Model]           DATA",
        f"Model_type        {part.model_type}",
        f"Vinl = {part.thresholds[0]}",
        f"Vinh = {part.thresholds[1]}",
        _row("C_comp", [part.c_comp] * 3),
        _row("[Voltage Range]", [part.supply * supply for supply, _ in CORNERS]),
        *_iv_tables(part),
        *_edge_tables(part),
    ]
    return "\n".join([*lines, "|", "[End]", ""])


if __name__ == "__main__":
    for example in (MEMORY, OPEN_DRAIN):
        (EXAMPLES / f"{example.name}.ibs").write_text(ibis_text(example))
