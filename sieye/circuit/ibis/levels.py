"""A link's DC levels, judged from the I-V tables before any simulation."""

from collections.abc import Iterator

import numpy as np

from sieye.circuit.ibis.curves import Curve, resistor, resting_voltage, total
from sieye.circuit.ibis.device import Device, read_device
from sieye.errors import InputError
from sieye.study.branches import loads_of
from sieye.study.lanes import CoupledChannel
from sieye.study.parts import (
    CouplingChannel,
    IbisChannel,
    IbisDriver,
    LineChannel,
    Load,
    SourceDriver,
    StubChannel,
)
from sieye.study.study import Study, file_named

_WEAKEST_PULL = 1e-6
"""In A at mid-supply. Less is leakage, which would take seconds to move a pad."""
_WEAKEST_ECL_PULL = 1e-4
"""In A. An emitter follower needs milliamperes; the bias of an input does not bring it down."""
_STIFFEST_SOURCE = 1e-3
"""In Ω. It stands for an ideal source."""
_LEAST_CONDUCTANCE = 1e-9
_LEAST_SWING = 0.01
"""In V: less makes no difference to where a level lies in a table."""


def check_levels(study: Study, driver: Device) -> tuple[str, ...]:
    """Refuse an output that nothing pulls the other way, and warn of levels outside the tables."""
    # Behind a coupling capacitor, the load's DC current is not the driver's.
    if not _both_ends_read(study) or any(isinstance(section, CouplingChannel) for section in study.channel):
        return ()
    buffer = driver.buffer
    load = total([_behind(_load_curve(study), _series_resistance(study)), driver.termination])
    # A section other than a line may hold a resistor to a rail of its own.
    unknown = not all(isinstance(each, LineChannel | CoupledChannel | StubChannel) for each in study.channel)
    rest = total([load, buffer.clamps])
    near_low, near_high = (buffer.rails[0] + share * buffer.supply for share in (0.05, 0.95))
    may_pull_up = any(isinstance(section, IbisChannel) for section in study.channel)
    if buffer.pullup is None and -rest(near_low) < _WEAKEST_PULL and not may_pull_up:
        raise InputError(
            f"{buffer.name} is an open drain, and nothing pulls it up. Set load.resistance, and "
            f"load.voltage to the bus's supply (the model's is {buffer.rails[1]:g} V)."
        )
    if buffer.pulldown is None and rest(near_high) < _WEAKEST_PULL and not unknown:
        raise InputError(
            f"{buffer.name} is an open source, and nothing pulls it down. Set load.resistance, with "
            f"load.voltage under the model's supply of {buffer.rails[1]:g} V."
        )
    # Some files call a current-mode output ECL. Unlike a follower, it sinks current by itself.
    is_follower = buffer.is_ecl and total([buffer.pulldown])(near_high) < _WEAKEST_ECL_PULL
    if is_follower and load(driver.middle) < _WEAKEST_ECL_PULL and not unknown:
        raise InputError(
            f"{buffer.name} is an ECL output, and nothing pulls it down. Set load.resistance to 50 Ω, and "
            f"load.voltage to {buffer.rails[0]:g} V."
        )
    # A resistor across a pair pulls neither way, but moves both levels.
    load, warnings = total([load, _to_other_leg(study, driver)]), []
    for high, title, curve in ((True, "Pullup", buffer.pullup), (False, "Pulldown", buffer.pulldown)):
        level, slack = buffer.level(high, load), 0.02 * buffer.supply
        if curve and level is not None and not curve.known[0] - slack <= level <= curve.known[1] + slack:
            warnings.append(
                f"{buffer.name}: the {'high' if high else 'low'} level, about {level:.3g} V, lies outside "
                f"the [{title}] table ({curve.known[0]:g} to {curve.known[1]:g} V at the pin), "
                "which is extrapolated."
            )
    return tuple(warnings)


def common_mode(study: Study, device: Device) -> float:
    """The voltage at a device about which the two legs of a pair would swing, if both were like this link.

    A termination across the pair takes a current from the high leg and gives it to the low one. Without I-V
    curves of the driver, the answer is the middle of the device's supply.
    """
    if (legs := _states(study, device)) is None:
        return device.middle
    across = _across(study)

    def other_leg(high: float) -> float:
        """The low leg's voltage when it takes what the high leg gives."""
        low = resting_voltage(Curve(legs[0].volts, legs[0].amps + legs[1](high)), high)
        return high if low is None else low

    def unbalanced(high: float) -> float:
        return float(legs[1](high)) + max(across, _LEAST_CONDUCTANCE) * (high - other_leg(high))

    low, high = (resting_voltage(leg, device.middle) for leg in legs)
    if low is None or high is None:
        return device.middle
    if (sign := np.sign(unbalanced(low))) * np.sign(unbalanced(high)) < 0:
        while abs(high - low) > 1e-12 * (1 + abs(high)):
            middle = (low + high) / 2
            low, high = (middle, high) if np.sign(unbalanced(middle)) == sign else (low, middle)
    return (high + other_leg(high)) / 2


def guessed_clamp_currents(study: Study, device: Device) -> Iterator[tuple[float, float]]:
    """Each settled level that no clamp table covers, and the share of the swing that rests on a guess."""
    if (alone := _states(study, device)) is None:
        return
    across, buffer = _to_other_leg(study, device), device.buffer
    states = [total([state, across]) if across else state for state in alone]
    levels = [level for state in states if (level := resting_voltage(state, device.middle)) is not None]
    if len(levels) < 2:
        return
    swing = max(abs(levels[1] - levels[0]), _LEAST_SWING)
    for state, level in zip(states, levels, strict=True):
        if not any(low - _LEAST_SWING <= level <= high + _LEAST_SWING for low, high in buffer.clamp_spans):
            siemens = max(state.conductance(level, _LEAST_SWING), _LEAST_CONDUCTANCE)
            yield level, abs(float(buffer.clamp_tables(level))) / siemens / swing


def _states(study: Study, device: Device) -> list[Curve] | None:
    """All the current at a device's pad, for a low and a high output, if the driver has I-V curves."""
    if not _both_ends_read(study):
        return None
    driver = study.driver
    if isinstance(driver, SourceDriver):
        ohms = max(driver.resistance, _STIFFEST_SOURCE)
        states = [resistor(ohms, volts) for volts in (study.signal.low, study.signal.high)]
    elif isinstance(driver, IbisDriver):
        output = read_device(file_named(study, driver.file), driver)
        stages = (output.buffer.pulldown, output.buffer.pullup)
        states = [total([stage, output.resting_current]) for stage in stages]
    else:
        return None
    load, between = _load_curve(study), _series_resistance(study)
    if device.selection.title == "driver":
        return [total([state, _behind(load, between)]) for state in states]
    return [total([_behind(state, between), load]) for state in states]


def _both_ends_read(study: Study) -> bool:
    """An end that cannot be read says so itself, and must not take the other with it."""
    try:
        _devices(study)
    except InputError:
        return False
    return True


def _devices(study: Study) -> list[Device]:
    parts = [study.driver, *loads_of(study).values()]
    return [
        read_device(file_named(study, part.file), part)
        for part in parts
        if isinstance(part, IbisDriver | Load) and part.file
    ]


def _load_curve(study: Study) -> Curve:
    """The DC current that the load and the stubs draw, as if all were at the end."""
    return total(
        _behind(_current_of(study, load), load.series_resistance if isinstance(load, StubChannel) else 0.0)
        for load in loads_of(study).values()
    )


def _current_of(study: Study, load: Load) -> Curve:
    parts = [read_device(file_named(study, load.file), load).resting_current] if load.file else []
    if load.resistance is not None and load.series_capacitance is None:
        parts.append(resistor(load.resistance, load.voltage))
    if load.pullup_resistance is not None and load.pullup_voltage is not None:
        parts.append(resistor(load.pullup_resistance, load.pullup_voltage))
    return total(parts)


def _across(study: Study) -> float:
    """In S: all that lies between the legs of a pair."""
    resistors = [load.differential_resistance for load in loads_of(study).values()]
    on_die = sum(end.network.conductance_to_other_leg(end.middle) for end in _devices(study))
    return on_die + sum(1 / ohms for ohms in resistors if ohms)


def _to_other_leg(study: Study, device: Device) -> Curve | None:
    """What that takes from one leg of a link that is a pair."""
    if not study.signal.differential or (siemens := _across(study)) <= 0:
        return None
    return resistor(0.5 / siemens, common_mode(study, device))


def _series_resistance(study: Study) -> float:
    assert study.driver is not None
    lines = sum(each.resistance for each in study.channel if isinstance(each, LineChannel | CoupledChannel))
    return study.driver.series_resistance + lines


def _behind(curve: Curve, ohms: float) -> Curve:
    """A curve as it is seen through a resistance."""
    volts = curve.volts + ohms * curve.amps
    return Curve(volts, curve.amps) if (volts[1:] > volts[:-1]).all() else curve
