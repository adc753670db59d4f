"""The changes to a study that swap a part of its link, each with first values that give an eye."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sieye.circuit.spice.catalog import list_subcircuits
from sieye.dashboard.display.labels import subcircuit_named
from sieye.errors import InputError
from sieye.study.files import SourceFile, find_among
from sieye.study.includes import included_files
from sieye.study.mask import PRESETS
from sieye.study.study import Study, tables_of

Changes = dict[str, Any]
_USUAL_IMPEDANCE = 50.0
_NO_RECEIVER = dict.fromkeys(("file", "model", "pin", "corner", "component"))
_TOUCHSTONE_NAME = re.compile(r"\.([syz]\d+p|ts)$", re.IGNORECASE)
_IBIS_START = re.compile(r"^\s*\[ibis[ _]ver\]", re.IGNORECASE | re.MULTILINE)
_TOUCHSTONE_START = re.compile(r"^\s*(#\s*[kmg]?hz\b|\[version\])", re.IGNORECASE | re.MULTILINE)


def format_of(file: SourceFile) -> str:
    """ "ibis", "touchstone" or "spice", by the file's name or else by how it begins."""
    start = SourceFile(file.name, file.content[: 2**16]).text
    if file.name.lower().endswith((".ibs", ".ibis")) or _IBIS_START.search(start):
        return "ibis"
    return "touchstone" if _TOUCHSTONE_NAME.search(file.name) or _TOUCHSTONE_START.search(start) else "spice"


def built_in_driver(study: Study, kind: str) -> Changes:
    if kind == "source":
        return _driver(study, {"kind": kind, "resistance": _USUAL_IMPEDANCE})
    # The inverter switches only if its input spans its supply, and its transistors are made for 5 V.
    return _driver(study, {"kind": kind}) | {"signal.low": 0.0, "signal.high": 5.0}


def ibis_driver(study: Study, file: SourceFile) -> Changes:
    return _driver(study, {"kind": "ibis"} | _ibis_choice(study.driver, file, drives=True))


def ibis_receiver(study: Study, file: SourceFile | None, title: str = "load") -> Changes:
    """At the load, or at the end of the stub with this `title`."""
    choice = {} if file is None else _ibis_choice(tables_of(study)[title], file, drives=False)
    return {f"{title}.{key}": value for key, value in (_NO_RECEIVER | choice).items()}


def spice_part(
    study: Study, title: str, file: SourceFile, files: Iterable[SourceFile], name: str = ""
) -> Changes:
    """A subcircuit as the "driver" or as the whole "circuit": the one called `name`, else the likeliest."""
    listed = list_subcircuits(file, tuple(files))
    chosen = subcircuit_named(listed, name) or listed[0]
    table: dict[str, Any] = {"subckt": chosen.name, "pins": dict(chosen.roles) or None}
    if "supply" in chosen.roles.values():
        table["supply"] = study.signal.high
    if title == "driver":
        return _driver(study, {"kind": "spice", "file": file.name} | table) | following_roles(
            study, title, chosen.roles
        )
    parts = ("driver", "supply", "channel", "load", "aggressor", "crosstalk", "parameters")
    gone = [part for part in parts if getattr(study, part)] + ["signal.differential", "receiver.probe"]
    changes = dict.fromkeys(gone) | {"circuit": {"netlist": file.name} | table}
    return changes | following_roles(study, title, chosen.roles)


def following_roles(study: Study, title: str, roles: Mapping[str, str]) -> Changes:
    """A driver with two outputs needs a pair, and pins that take a symbol's bits need its levels."""
    changes: Changes = {}
    if title == "driver" and "output_n" in roles.values():
        changes["signal.differential"] = True
    if study.signal.levels == 2 and {"msb", "thermometer2"} & set(roles.values()):
        changes |= levels(study, 4 if {"msb", "thermometer3"} & set(roles.values()) else 3)
    if title == "circuit" and study.crosstalk and "aggressor" not in roles.values():
        changes["crosstalk"] = None
    return changes


def levels(study: Study, count: int) -> Changes:
    """The receiver's levels belong to one number of eyes, and go with it."""
    names = ("threshold", "thresholds", "vil", "vih") if count != study.signal.levels else ()
    return {"signal.levels": count} | {f"receiver.{name}": None for name in names}


def main_netlists(
    uploaded: list[SourceFile], files: list[SourceFile], in_use: str | None
) -> list[SourceFile]:
    """The uploads that are not there just to be included, by each other or by the netlist in use."""
    find = find_among(files)
    roots = [*uploaded, *(file for file in files if file.name == in_use)]
    included = {
        each.sha256 for root in roots for each in included_files(root, find) if each.sha256 != root.sha256
    }
    return [file for file in uploaded if file.sha256 not in included]


def line_section(study: Study) -> dict[str, Any]:
    return {
        "kind": "line",
        "impedance": _USUAL_IMPEDANCE,
        "delay": float(f"{study.signal.bit_period / 5:.2g}"),
    }


def coupling_section(study: Study) -> dict[str, Any]:
    """A usual capacitor, with a bias that is too weak to change the termination."""
    return {"kind": "coupling", "capacitance": 100e-9, "bias_resistance": 10e3}


def coupled_section(study: Study) -> dict[str, Any]:
    """A microstrip, which has crosstalk at both ends, with a lane on either side of the victim."""
    return line_section(study) | {
        "kind": "coupled",
        "delay": 2 * study.signal.bit_period,
        "far_coupling": 0.04,
    }


def stub_section(study: Study) -> dict[str, Any]:
    """A short branch to an input that is not terminated."""
    period = study.signal.bit_period
    return {
        "kind": "stub",
        "delay": float(f"{period / 20:.1g}"),
        "capacitance": float(f"{period / 1000:.1g}"),
    }


def supply_network(study: Study) -> dict[str, Any]:
    """Leads and decoupling of a size that shows in the eye at this rate."""
    period = study.signal.bit_period
    inductance = float(f"{period:.1g}")
    return {
        "inductance": inductance,
        "ground_inductance": inductance,
        "decoupling": float(f"{period / 5:.1g}"),
    }


def touchstone_section(file: SourceFile) -> dict[str, Any]:
    from sieye.circuit.touchstone.ports import describe_ports  # loaded only for a file

    return {"kind": "touchstone", "file": file.name, "ports": list(describe_ports(file).through)}


def ibis_section(file: SourceFile) -> dict[str, Any]:
    """The first way through the file's first series part."""
    from sieye.circuit.ibis.catalog import list_series_parts  # its parser loads only when needed

    for component, ways in list_series_parts(file).items():
        pin, exits = next(iter(ways.items()))
        return {
            "kind": "ibis",
            "file": file.name,
            "pin": pin.name,
            "pin_out": exits[0].name,
            "component": component,
        }
    raise InputError(f"{file.name} has no [Series Pin Mapping] from one signal pin to another.")


def termination_of(study: Study, title: str = "load") -> str:
    load = tables_of(study)[title]
    if load.pullup_resistance is not None:
        return "thevenin"
    return "open" if load.resistance is None else "resistor" if load.series_capacitance is None else "rc"


def termination(study: Study, kind: str, title: str = "load") -> Changes:
    """Another termination, of the same resistance as seen from the line."""
    load = tables_of(study)[title]
    resistances = [each for each in (load.resistance, load.pullup_resistance) if each is not None]
    seen = float(f"{1 / sum(1 / each for each in resistances):.3g}") if resistances else _USUAL_IMPEDANCE
    values: Changes = dict.fromkeys(("series_capacitance", "pullup_resistance", "pullup_voltage"))
    values["resistance"] = None if kind == "open" else seen
    if kind == "rc":
        values["series_capacitance"] = float(f"{study.signal.bit_period / seen:.1g}")
    if kind == "thevenin":
        supply = load.voltage or _supply(study)
        values |= {
            "resistance": 2 * seen,
            "voltage": 0.0,
            "pullup_resistance": 2 * seen,
            "pullup_voltage": supply,
        }
    return {f"{title}.{key}": value for key, value in values.items()}


def mask(study: Study, shape: str) -> Changes:
    """`shape` may name a preset."""
    if shape == "none":
        return {"mask": None} if study.mask else {}
    if shape in PRESETS:
        return {"mask": {"preset": shape}}
    usual = 0.3, float(f"{_supply(study) / 5:.2g}")
    width, height = (study.mask.width, study.mask.height) if study.mask else usual
    return {
        "mask": {"shape": shape, "width": width, "height": height, "centre": study.mask and study.mask.centre}
    }


def _supply(study: Study) -> float:
    return getattr(study.driver or study.circuit, "supply", None) or study.signal.high


def _driver(study: Study, table: dict[str, Any]) -> Changes:
    """What belonged to the driver before, or to the whole circuit, goes with it."""
    changes: Changes = {"parameters": None} if study.parameters else {}
    if study.supply and (table["kind"] == "source" or (table["kind"] == "spice" and "supply" not in table)):
        changes["supply"] = None
    if study.crosstalk and study.circuit:
        changes["crosstalk"] = None
    if study.driver is not None:
        return changes | {"driver": table | {"series_resistance": study.driver.series_resistance}}
    rest = {"channel": line_section(study), "load": {"resistance": _USUAL_IMPEDANCE}}
    return changes | {"circuit": None, "driver": table} | rest


def _ibis_choice(before: object, file: SourceFile, *, drives: bool) -> dict[str, Any]:
    """The file's first fitting model, unless it has one of the name that is chosen now."""
    from sieye.circuit.ibis.catalog import list_contents  # its parser loads only when needed

    contents = list_contents(file)
    names = contents.drivers if drives else contents.loads
    if not names:
        causes = "; ".join(f"{model.name}: {model.problem or model.kind}" for model in contents.models[:5])
        role = "drive a link" if drives else "be a receiver"
        raise InputError(f"{file.name} has no model that can {role}" + (f" ({causes})." if causes else "."))
    model = getattr(before, "model", None)
    if model not in names:
        return {"file": file.name, "model": names[0]}
    return {"file": file.name, "model": model, "corner": getattr(before, "corner", None)}
