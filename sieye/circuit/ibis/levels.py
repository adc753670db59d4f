"""Whether an IBIS driver can move its load at all, judged from the I-V tables before any simulation."""

from sieye.circuit.ibis.blocks import read_receiver
from sieye.circuit.ibis.curves import Curve, resistor, total
from sieye.circuit.ibis.driver import read_output
from sieye.errors import InputError
from sieye.study.parts import IbisDriver, LineChannel
from sieye.study.study import Study, file_named

_WEAKEST_PULL = 1e-6
"""In A at mid-supply. Less is leakage, which would take seconds to move a pad."""


def check_levels(study: Study, driver: IbisDriver) -> tuple[str, ...]:
    """Refuse an open drain that nothing pulls up, and return warnings about levels outside the tables."""
    buffer = read_output(file_named(study, driver.file), driver.model, driver.corner).buffer
    load = _load_curve(study)
    # A measured channel may hold a resistor to ground of its own.
    measured = not all(isinstance(section, LineChannel) for section in study.channel)
    rest = total([load, buffer.clamps])
    near_low, near_high = (buffer.rails[0] + share * buffer.supply for share in (0.05, 0.95))
    if buffer.pullup is None and -rest(near_low) < _WEAKEST_PULL:
        raise InputError(
            f"{buffer.name} is an open drain, and nothing pulls it up. Set load.resistance, and "
            f"load.voltage to the bus's supply (the model's is {buffer.rails[1]:g} V)."
        )
    if buffer.pulldown is None and rest(near_high) < _WEAKEST_PULL and not measured:
        raise InputError(
            f"{buffer.name} is an open source, and nothing pulls it down. Set load.resistance, with "
            f"load.voltage under the model's supply of {buffer.rails[1]:g} V."
        )
    warnings = []
    for high, title, curve in ((True, "Pullup", buffer.pullup), (False, "Pulldown", buffer.pulldown)):
        level, slack = buffer.level(high, load), 0.02 * buffer.supply
        if curve and level is not None and not curve.known[0] - slack <= level <= curve.known[1] + slack:
            warnings.append(
                f"{buffer.name}: the {'high' if high else 'low'} level, about {level:.3g} V, lies outside "
                f"the [{title}] table ({curve.known[0]:g} to {curve.known[1]:g} V at the pin), "
                "which is extrapolated."
            )
    return tuple(warnings)


def _load_curve(study: Study) -> Curve:
    """The DC current that the load draws, as the driver sees it through the series resistances."""
    load, parts = study.load, []
    assert load is not None and study.driver is not None
    if load.resistance is not None and load.series_capacitance is None:
        parts.append(resistor(load.resistance, load.voltage))
    if load.pullup_resistance is not None and load.pullup_voltage is not None:
        parts.append(resistor(load.pullup_resistance, load.pullup_voltage))
    if load.file is not None:
        parts.append(read_receiver(file_named(study, load.file), load).clamps)
    curve = total(parts)
    lines = sum(section.resistance for section in study.channel if isinstance(section, LineChannel))
    volts = curve.volts + (study.driver.series_resistance + lines) * curve.amps
    return Curve(volts, curve.amps) if (volts[1:] > volts[:-1]).all() else curve
