"""A user's subcircuit as a part of the link."""

from sieye.circuit.block import Block, cards_of
from sieye.study.files import normalise_name
from sieye.study.study import Study, file_named


def spice_block(study: Study) -> Block:
    assert study.circuit
    lines = []
    for line in file_named(study, study.circuit.netlist).text.splitlines():
        lines.append(
            file_named(study, normalise_name(line.split()[1])).text if line.startswith(".inc") else line
        )
    values = " ".join(f"{k}={v!r}" for k, v in study.parameters)
    lines += [".subckt sieye_user a y", f"X1 a y {study.circuit.subckt} {values}", ".ends"]
    return Block(name="sieye_user", cards=cards_of("\n".join(lines)))
