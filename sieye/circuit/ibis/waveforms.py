"""A model's V-t tables and their fixtures, or straight ramps where it has none."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.ibis.buffer import Buffer
from sieye.circuit.ibis.curves import resistor
from sieye.circuit.ibis.document import Group
from sieye.circuit.ibis.sections import Row, Section
from sieye.circuit.running import running_median
from sieye.errors import InputError
from sieye.study.quantity import format_quantity

MAX_WAVEFORMS = 100
_SPIKES = 6
_PARTS = ("c_fixture", "l_fixture", "r_dut", "l_dut", "c_dut")
_VOLTAGES = ("v_fixture", "v_fixture_min", "v_fixture_max")


@dataclass(frozen=True)
class Fixture:
    """The load of a V-t table, in SI units.

    From the die, `r_dut` and `l_dut` lead to the measured point, which has `c_dut`. From there `l_fixture`
    leads to `c_fixture` and to the resistor, which goes to `voltage`.
    """

    resistance: float
    voltage: float
    c_fixture: float = 0.0
    l_fixture: float = 0.0
    r_dut: float = 0.0
    l_dut: float = 0.0
    c_dut: float = 0.0

    def __str__(self) -> str:
        return f"{format_quantity(self.resistance, 'Ω')} to {self.voltage:g} V"

    def level(self, buffer: Buffer, high: bool) -> float:
        """The settled voltage at the measured point, by the I-V tables."""
        ohms = self.resistance + self.r_dut
        if (die := buffer.level(high, resistor(ohms, self.voltage))) is None:
            raise InputError(f"The I-V tables of {buffer.name} give no settled level into {self}.")
        return self.voltage + (die - self.voltage) * self.resistance / ohms


@dataclass(frozen=True, eq=False)
class Waveform:
    rising: bool
    fixture: Fixture
    times: Floats
    volts: Floats
    typical: bool = False
    """The table lacks the chosen corner."""
    stated_step: float | None = None
    """For one made from [Ramp]: the dV that it states, in V (NaN if it gives only a slope)."""

    @property
    def from_ramp(self) -> bool:
        return self.stated_step is not None

    @property
    def title(self) -> str:
        return f"{'Rising' if self.rising else 'Falling'} into {self.fixture}"

    @property
    def is_noisy(self) -> bool:
        """Whether it has many spikes, as a solver that rang leaves them. Real ringing spans several rows."""
        steps = np.diff(self.volts)
        large = np.abs(steps) > 0.25 * abs(self.volts[-1] - self.volts[0])
        return bool((large[:-1] & large[1:] & (steps[:-1] * steps[1:] < 0)).sum() >= _SPIKES)

    def without_noise(self) -> "Waveform":
        """A noisy table through a running median, which leaves an edge as it is."""
        if not self.is_noisy:
            return self
        times = np.linspace(self.times[0], self.times[-1], 2001)
        volts = running_median(np.interp(times, self.times, self.volts), 201, "edge")
        return replace(self, times=times, volts=volts)


def read_waveforms(model: Group, corner: int) -> list[Waveform]:
    sections = [*model.all("risingwaveform"), *model.all("fallingwaveform")]
    if len(sections) > MAX_WAVEFORMS:
        raise model.head.error(f"{model.name} has {len(sections)} V-t tables; the limit is {MAX_WAVEFORMS}.")
    return [_read_waveform(section, corner) for section in sections]


def _read_waveform(section: Section, corner: int) -> Waveform:
    rows = section.named()
    for name, row in rows.items():
        if name not in ("r_fixture", *_VOLTAGES, *_PARTS, "time"):
            raise row.error(f'"{row.words[0][:40]}" is neither a time nor a part of the fixture.')
    rows.pop("time", None)  # a heading that has lost its comment sign
    given = {name: value for name, row in rows.items() if not math.isnan(value := row.single())}
    if given.get("r_fixture", 0) <= 0 or "v_fixture" not in given:
        raise section.error("needs V_fixture, and an R_fixture greater than zero.")
    if any(given.get(name, 0) < 0 for name in _PARTS):
        raise section.error("has a negative part in its fixture.")
    times, volts, typical = section.table(corner)
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        before, after = (format_quantity(times[back[0] + n], "s") for n in (0, 1))
        raise section.error(f"goes back in time, from {before} to {after}.")
    times, first = np.unique(times, return_index=True)
    voltage = given.get(_VOLTAGES[0 if typical else corner], given["v_fixture"])
    fixture = Fixture(given["r_fixture"], voltage, *(given.get(name, 0.0) for name in _PARTS))
    return Waveform(section.key == "risingwaveform", fixture, times, volts[first], typical)


def ramp_waveform(model: Group, buffer: Buffer, corner: int, rising: bool) -> Waveform:
    """A straight edge at the slope of [Ramp], between the levels that the I-V tables give into its load."""
    section, name = model.one("ramp"), "dV/dt_r" if rising else "dV/dt_f"
    rows = section.named() if section else {}
    if name.lower() not in rows:
        table = "Rising" if rising else "Falling"
        raise model.head.error(
            f"{model.name} has neither a usable [{table} Waveform] nor {name} in a [Ramp]."
        )
    step, slope = _read_slope(rows[name.lower()], corner)
    ohms = rows["r_load"].single() if "r_load" in rows else math.nan
    if ohms <= 0:
        raise rows["r_load"].error("R_load must be greater than zero.")
    # The load goes to the rail that the working transistor pulls away from.
    to_supply = buffer.pullup is None or (buffer.pulldown is not None and not rising and not buffer.is_ecl)
    fixture = Fixture(50.0 if math.isnan(ohms) else ohms, buffer.rails[to_supply])
    start, end = fixture.level(buffer, not rising), fixture.level(buffer, rising)
    if (end - start) * (1 if rising else -1) < 1e-4 * buffer.supply:
        raise model.head.error(f"{model.name} cannot switch: its I-V tables give no swing into {fixture}.")
    times = np.array([0.0, 1.0, 1.5]) * abs(end - start) / slope
    return Waveform(rising, fixture, times, np.array([start, end, end]), stated_step=step)


def _read_slope(row: Row, corner: int) -> tuple[float, float]:
    """dV in V, and dV/dt in V/s."""
    text = " ".join(row.values(1)).replace(" /", "/").replace("/ ", "/")
    columns = Row(row.place, tuple(text.split())).columns(0)
    for word in (columns[corner], columns[0]):
        if word.upper() == "N/A":
            continue
        above, slash, below = word.partition("/")
        step = abs(row.number(above))
        time = (
            row.number(f"1{below}" if below.isalpha() and below.upper() != "NA" else below) if slash else 1.0
        )
        if step > 0 and time > 0:
            return step if slash else math.nan, step / time
    raise row.error(f"{row.words[0]} needs a voltage over a time, both greater than zero, as in 1.5/0.4n.")
