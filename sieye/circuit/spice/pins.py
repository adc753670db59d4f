"""What each pin of the chosen subcircuit is connected to."""

import re
from collections.abc import Mapping, Sequence

from sieye.circuit.spice.fields import listed, shown, suggestion
from sieye.errors import InputError
from sieye.study.quantity import parse_quantity

PIN_ROLES = ("input", "output", "supply", "ground", "open")
"""A pin may also be tied to a voltage, such as "1.8 V"."""

Role = str | float
"""Input, output, ground or open, or a voltage in V."""

_SYNONYMS = {
    "in": "input",
    "out": "output",
    "probe": "output",
    "gnd": "ground",
    "low": "ground",
    "high": "supply",
}
_SYNONYMS |= {
    "power": "supply",
    "vdd": "supply",
    "vcc": "supply",
    "nc": "open",
    "float": "open",
    "floating": "open",
}
_GUESSES = {
    "ground": r"0|[adv]?gnd\w*!?|ground|[ad]?v(ss|ee)\w*!?|v-|vn|vm|com|ref",
    "supply": r"[ad]?v(dd|cc)\w*!?|v\+|vp|vs|vio|pwr|vpwr|power|supply",
    "disable": r"n_?(oe|en)|(oe|en)_?(b|n|bar|l)|/(oe|en)",
    "enable": r"oe|en|enable|ena",
    "output": r"(\w*_)?[dv]?out(put)?\d*|o|y\d?|z|q|pad|io|dq|rx|probe",
    "input": r"(\w*_)?[dv]?in(put)?\d*|i|a\d?|d|data|tx",
}


def role_by_name(pin: str) -> str | None:
    """The role that a pin's name suggests. An enable pin is tied so that the driver is on."""
    guess = next((role for role, pattern in _GUESSES.items() if re.fullmatch(pattern, pin[:40])), None)
    return {"disable": "ground", "enable": "supply"}.get(guess or "", guess)


def guess_roles(pins: Sequence[str]) -> dict[str, str]:
    """A role for each pin: by its name, and else in the usual order of input, output, supply, ground."""
    roles: dict[str, str] = {}
    for pin in pins:
        role = role_by_name(pin)
        if role and not (role in ("input", "output") and role in roles.values()):
            roles[pin] = role
    missing = [role for role in PIN_ROLES[:4] if role not in roles.values()]
    for pin in pins:
        if pin not in roles:
            roles[pin] = missing.pop(0) if missing and role_by_name(pin) is None else "open"
    return {pin: roles[pin] for pin in pins}


def read_roles(
    table: str,
    given: Mapping[str, str] | None,
    supply: float | None,
    *,
    subcircuit: str,
    pins: Sequence[str],
    other_nodes: Sequence[str],
) -> dict[str, Role]:
    """Check the study's `pins`. Each of `pins` needs a role; `other_nodes` may have one."""
    if not given:
        if len(pins) != 2 or pins[0] == pins[1]:
            example = ", ".join(f'"{shown(pin)}" = "{role}"' for pin, role in guess_roles(pins[:12]).items())
            raise InputError(
                f"{table}.pins is missing: {shown(subcircuit)} has {len(pins)} pins, so each needs a role "
                f"({', '.join(PIN_ROLES)}, or a voltage). Perhaps: pins = {{ {example} }}"
            )
        return {pins[0]: "input", pins[1]: "output"}
    known = dict.fromkeys([*pins, *other_nodes])
    for pin in given:
        if pin not in known:
            hint = suggestion(pin, list(known)) or f" It has: {listed(list(known))}."
            raise InputError(f"{table}.pins: {shown(subcircuit)} has no pin {shown(pin)}.{hint}")
    if missing := [pin for pin in pins if pin not in given]:
        raise InputError(
            f'{table}.pins gives no role to {listed(missing)}. Use "open" for a pin that is left alone.'
        )
    roles = {
        pin: _read_role(text, f"{table}.pins.{shown(pin)}", table, supply) for pin, text in given.items()
    }
    outputs = sum(role == "output" for role in roles.values())
    if "input" not in roles.values() or outputs != 1:
        raise InputError(f'{table}.pins needs a pin that is "input" and exactly one that is "output".')
    return roles


def _read_role(text: str, key: str, table: str, supply: float | None) -> Role:
    word = _SYNONYMS.get(text.lower(), text.lower())
    if word == "supply":
        if supply is None:
            raise InputError(f"{table}.supply is missing: {key} is a supply pin, and needs its voltage.")
        return supply
    if word in PIN_ROLES:
        return word
    if not re.match(r"[-+−]?[.,]?\d", word):
        raise InputError(f'{key} = "{shown(text)}" must be a voltage or one of: {", ".join(PIN_ROLES)}.')
    return parse_quantity(text, "V", key)
