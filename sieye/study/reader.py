"""From plain data, as in a TOML file, to the checked tables and the files of a study."""

import re
from collections.abc import Mapping
from typing import Any

from sieye.errors import InputError
from sieye.study.files import MAX_FILES, MAX_TOTAL_BYTES, FileFinder, SourceFile
from sieye.study.includes import included_files
from sieye.study.parts import CHANNELS, DRIVERS, Circuit, IbisDriver, Load, SpiceDriver
from sieye.study.quantity import ANY_UNIT, is_in_ui, parse_quantity
from sieye.study.schema import Key, keys_of, read_table, read_text, read_value, refuse_unknown, tidy_keys
from sieye.study.tables import Estimate, Jitter, Mask, Receiver, Signal

FORMAT_VERSION = 1
MAX_SECTIONS = 16
MAX_PARAMETERS = 200
PARAMETER = Key("quantity", "a parameter of the subcircuit", ANY_UNIT)
BIT_RATE = Key("quantity", "bits per second", "b/s", least=0.1, most=1e12, positive=True)
TABLES = (
    "signal",
    "jitter",
    "circuit",
    "parameters",
    "driver",
    "channel",
    "load",
    "receiver",
    "mask",
    "estimate",
)


def read_fields(data: Mapping[str, Any], find: FileFinder) -> dict[str, Any]:
    """The fields of a Study."""
    raw = tidy_keys(data, "A study")
    _check_version(raw.pop("version", 1))
    refuse_unknown(raw, ("name", *TABLES), "")
    raw = _without_none(raw)
    name = raw.pop("name", "")
    sections = _sections(raw.pop("channel", []))
    tables = {title: tidy_keys(table, f"[{title}]") for title, table in raw.items()} | sections
    made = _adopt_subcircuits(tables)
    signal = _read_signal(tables)

    def read(kind: Any, title: str) -> Any:
        return read_table(kind, tables.get(title, {}), title, signal.bit_period)

    driver_kind = _pop_kind(tables["driver"], "driver", DRIVERS) if "driver" in tables else None
    if _says_ibis(tables.get("load")):  # a load needs no kind, but an IBIS one may say so as a driver does
        del tables["load"]["kind"]
    fields = {
        "name": read_text(name, "name") if str(name).strip() else "",
        "signal": signal,
        "jitter": read(Jitter, "jitter"),
        "circuit": read(Circuit, "circuit") if "circuit" in tables else None,
        "parameters": _read_parameters(_without_none(tables.get("parameters", {}))),
        "driver": read(driver_kind, "driver") if driver_kind else None,
        "channel": tuple(read(_pop_kind(tables[title], title, CHANNELS), title) for title in sections),
        "load": read(Load, "load") if "load" in tables or driver_kind else None,
        "receiver": read(Receiver, "receiver"),
        "mask": read(Mask, "mask") if _without_none(tables.get("mask", {})) else None,
        "estimate": read(Estimate, "estimate"),
    }
    fields["files"] = _collect_files(fields, lambda name: made.get(name) or find(name))
    named = {title: fields[title] for title in TABLES if title not in ("channel", "parameters")}
    named.update(zip(sections, fields["channel"], strict=True))
    fields["typed_in_ui"] = tuple(
        (f"{title}.{key}", f"{parse_quantity(value, 'UI', key)!r} UI")
        for title, table in named.items()
        for key, value in tables.get(title, {}).items()
        if is_in_ui(value) and keys_of(table)[key].unit == "s"
    )
    return fields


def section_titles(count: int) -> list[str]:
    """How the sections of a channel are called in a dotted key."""
    return ["channel"] if count == 1 else [f"channel.{number}" for number in range(1, count + 1)]


def too_new(what: str, version: int, newest: int) -> InputError:
    """The error for a stored format that a later release wrote."""
    return InputError(
        f"{what} has format version {version}, and this sieye reads up to {newest}: upgrade it."
    )


def _without_none(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _check_version(version: object) -> None:
    if (number := read_value(Key("integer", "", least=1), version, "version")) > FORMAT_VERSION:
        raise too_new("The study", number, FORMAT_VERSION)


def _sections(raw: object) -> dict[str, dict[str, Any]]:
    sections = raw if isinstance(raw, list | tuple) else [raw]
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"The channel has {len(sections)} sections; the limit is {MAX_SECTIONS}.")
    titles = section_titles(len(sections))
    return {title: tidy_keys(section, f"[{title}]") for title, section in zip(titles, sections, strict=True)}


def _says_ibis(table: Mapping[str, Any] | None) -> bool:
    return table is not None and str(table.get("kind")).strip().lower() == IbisDriver.kind


def _pop_kind(table: dict[str, Any], title: str, kinds: Mapping[str, Any]) -> Any:
    if table.get("kind") is None:
        raise InputError(f"{title}.kind is missing: it is one of {', '.join(kinds)}.")
    return kinds[read_value(Key("choice", "", choices=tuple(kinds)), table.pop("kind"), f"{title}.kind")]


def _read_signal(tables: dict[str, dict[str, Any]]) -> Signal:
    raw = tables.setdefault("signal", {})
    refuse_unknown(raw, (*keys_of(Signal), "bit_rate"), "signal.")
    raw = tables["signal"] = _without_none(raw)
    if "bit_rate" in raw:
        if "bit_period" in raw:
            raise InputError("Give signal.bit_period or signal.bit_rate, but not both.")
        raw["bit_period"] = 1 / read_value(BIT_RATE, raw.pop("bit_rate"), "signal.bit_rate")
    if "bit_period" not in raw:
        raise InputError("signal.bit_period is missing: give it or signal.bit_rate.")
    period = read_value(keys_of(Signal)["bit_period"], raw["bit_period"], "signal.bit_period")
    # An IBIS buffer has its own levels and edges; its input only says when to switch.
    defaults = {"low": 0.0, "high": 1.0, "edge_time": "0.1 UI"} if _says_ibis(tables.get("driver")) else {}
    raw.update(defaults | raw)
    return read_table(Signal, raw, "signal", period)


def _read_parameters(raw: Mapping[str, Any]) -> tuple[tuple[str, float], ...]:
    if len(raw) > MAX_PARAMETERS:
        raise InputError(f"[parameters] has {len(raw)} entries; the limit is {MAX_PARAMETERS}.")
    for name in raw:
        if not re.fullmatch(r"[a-z_][a-z0-9_]{0,63}", name):
            raise InputError(f"parameters.{name[:80]!r} is not a SPICE name: use letters, digits and _.")
    return tuple(sorted((name, read_value(PARAMETER, raw[name], f"parameters.{name}")) for name in raw))


def _adopt_subcircuits(tables: dict[str, dict[str, Any]]) -> dict[str, SourceFile]:
    """Turn a PySpice subcircuit, given in place of a file's name, into a file."""
    made = {}
    for title, key in (("circuit", "netlist"), ("driver", "file")):
        value = tables.get(title, {}).get(key)
        if hasattr(value, "external_nodes"):
            made[f"{title}.cir"] = SourceFile(f"{title}.cir", f"* From PySpice\n{value}".encode())
            tables[title][key] = f"{title}.cir"
            tables[title].setdefault("subckt", str(getattr(value, "name", "")))
    return made


def _collect_files(fields: Mapping[str, Any], find: FileFinder) -> tuple[SourceFile, ...]:
    sections = zip(section_titles(len(fields["channel"])), fields["channel"], strict=True)
    files: dict[str, SourceFile] = {}
    for title, table in (*((title, fields[title]) for title in ("circuit", "driver", "load")), *sections):
        key = "netlist" if isinstance(table, Circuit) else "file"
        if (name := getattr(table, key, None)) is None:
            continue
        if (file := find(name)) is None:
            raise InputError(f"{title}.{key}: the file {name} was not found.")
        files[name] = file
        if isinstance(table, Circuit | SpiceDriver):
            files.update((included.name, included) for included in included_files(file, find))
    if len(files) > MAX_FILES:
        raise InputError(f"The study has {len(files):,} files; the limit is {MAX_FILES:,}.")
    if sum(len(file.content) for file in files.values()) > MAX_TOTAL_BYTES:
        raise InputError(f"The study's files are over the limit of {MAX_TOTAL_BYTES // 2**20} MB together.")
    return tuple(files.values())  # in the order of their use, which does not depend on their names
