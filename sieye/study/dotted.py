"""Dotted keys, as in `load.resistance` or `channel.2.delay`, and the tables that they point into."""

from collections.abc import Mapping
from typing import Any

from sieye.errors import InputError
from sieye.study.reader import MAX_SECTIONS, TABLES
from sieye.study.schema import refuse_unknown, tidy_keys


def nest_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The tables of a whole study that is given by dotted keys."""
    return change_values({}, tidy_keys(values, "The study"))


def change_values(data: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Put values into the tables `data`, and return it. None removes a value, a section or a table."""
    changes = {".".join(part.strip() for part in str(key).lower().split(".")): values[key] for key in values}
    # A new kind empties its table, so it goes before the values that fill it.
    for key in sorted(changes, key=_turn):
        _assign(data, key, changes[key])
    # Sections go last, so that their numbers mean the same throughout.
    if isinstance(data.get("channel"), list):
        sections = [section for section in data["channel"] if section is not None]
        data["channel"] = sections[0] if len(sections) == 1 else sections
    return data


def _turn(dotted: str) -> tuple[bool, int, str]:
    """Kinds come first, and among them channel.2 comes before channel.10."""
    is_kind = dotted.endswith(".kind") and not dotted.startswith("parameters.") and ".pins." not in dotted
    return (False, len(dotted), dotted) if is_kind else (True, 0, "")


def _assign(data: dict[str, Any], dotted: str, value: Any) -> None:
    title, _, key = dotted.partition(".")
    if not key:
        if title in TABLES and value is not None and not isinstance(value, Mapping | list):
            raise InputError(f"{title} is a table: name one of its keys, as in {title}.KEY.")
        refuse_unknown([title], ("name", "version", *TABLES), "")
        return _put(data, title, value)
    refuse_unknown([title], TABLES, "")
    if title == "channel":
        number, _, rest = key.partition(".")
        index, key = (number, rest) if number.isdecimal() else (None, key)
        sections, place = _section(data, dotted, index)
        if not key:
            sections[place] = value
            return None
        table = sections[place]
    else:
        table = data.setdefault(title, {})
    if not isinstance(table, dict):
        raise InputError(f"{dotted[:80]} has no table to go into.")
    if title in ("driver", "channel") and key == "kind" and table.get("kind") != str(value).strip().lower():
        table.clear()
    if dotted == "signal.bit_rate" and value is not None:
        table.pop("bit_period", None)
    if key.startswith("pins."):  # a pin's own name may have dots
        table, key = table.setdefault("pins", {}), key.removeprefix("pins.")
        if not isinstance(table, dict):
            raise InputError(f"{title}.pins must be a table of pins and their roles.")
    return _put(table, key, value)


def _put(table: dict[str, Any], key: str, value: Any) -> None:
    if value is None and key in table:
        del table[key]
    else:
        # None for a key that is not there stays, so that a misspelt one is still named.
        table[key] = dict(value) if isinstance(value, Mapping) else value


def _section(data: dict[str, Any], dotted: str, number: str | None) -> tuple[list[Any], int]:
    """The channel's sections, and the place of the one that is meant. The next number adds a section."""
    channel = data.get("channel") or []
    sections = data["channel"] = list(channel) if isinstance(channel, list) else [channel]
    if number is None and len(sections) > 1:
        raise InputError(f"{dotted[:80]} must name a section, from channel.1 to channel.{len(sections)}.")
    place = int((number or "1")[:9]) - 1
    if place == len(sections) < MAX_SECTIONS:
        sections.append({})
    if not 0 <= place < len(sections):
        raise InputError(f"{dotted[:80]} names a section that is not there: the channel has {len(sections)}.")
    return sections, place
