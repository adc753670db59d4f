"""The changes to a study that make it a pair or give it aggressors, and what a file says of its lanes."""

import re
from contextlib import suppress

from sieye.circuit.paths import PortPair
from sieye.circuit.wires import legs_of, section_ports
from sieye.dashboard.sidebar.building import Changes
from sieye.errors import InputError
from sieye.study.branches import probed_title
from sieye.study.files import SourceFile
from sieye.study.lanes import CoupledChannel
from sieye.study.parts import TouchstoneChannel
from sieye.study.schema import write_table
from sieye.study.study import Study, tables_of

_CROSSTALK_NAME = re.compile(r"(?i:(?<![a-z])([fn]ext|xtalk|crosstalk)(?![a-z]))|[FN]EXT")
_THROUGH = 0.5
"""Ports that pass this much are joined, whatever the file is called."""
_CROSSTALK_GROWTH = 2
"""Crosstalk grows with frequency by more than this, and an attenuator's transmission does not."""


def as_pair(study: Study, is_pair: bool) -> Changes:
    """Aggressors in the channel go, since a lane then has other ports."""
    only_for_pairs = [
        f"{title}.{name}"
        for title, table in tables_of(study).items()
        for name in ("differential_resistance", "ports_n")
        if getattr(table, name, None) is not None and not title.startswith("aggressor")
    ]
    changes: Changes = {"signal.differential": is_pair} | dict.fromkeys(only_for_pairs)
    files = [{"file": each.file} for each in study.aggressor if each.file]
    return changes | ({"aggressor": files} if study.aggressor else {})


def with_aggressors(study: Study, added: list[Changes]) -> Changes:
    return {"aggressor": [*map(write_table, study.aggressor), *added]}


def without(study: Study, part: str) -> Changes:
    """Without a section or an aggressor, as in "channel.2". The probe stays at its stub, if that does."""
    changes: Changes = {part: None}
    (title, _, number), probed = part.partition("."), probed_section(study)
    if title == "channel" and probed is not None and probed >= int(number):
        changes["receiver.probe"] = f"channel.{probed - 1}" if probed > int(number) else None
    return changes


def probed_section(study: Study) -> int | None:
    """The number of the stub at which the eye is taken."""
    title = probed_title(study)
    return None if title == "load" else int(title.partition(".")[2] or 1)


def victim_ports(study: Study, section: TouchstoneChannel | CoupledChannel) -> tuple[PortPair, ...]:
    """Those of each leg, given or found. There are none if the study's ports are wrong."""
    with suppress(InputError):  # the page says what is wrong, and the sidebar can mend it
        return section_ports(study.with_values({"aggressor": []}), section)[: legs_of(study)]
    return ()


def is_aggressor(file: SourceFile) -> bool:
    """Whether a Touchstone file holds FEXT or NEXT: by its data, or by its name if it has no strong path."""
    # Loaded only for a file.
    from sieye.circuit.touchstone.ports import describe_ports, is_crosstalk
    from sieye.circuit.touchstone.reading import read_network

    start, end = describe_ports(file).through
    passed = abs(read_network(file).s[:, end - 1, start - 1])
    if _CROSSTALK_NAME.search(file.name):
        return bool(passed.max() < _THROUGH)
    return is_crosstalk(file) and bool(passed.max() > _CROSSTALK_GROWTH * passed[0])
