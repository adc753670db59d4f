"""The files that a netlist includes."""

import re

from sieye.study.files import FileFinder, SourceFile, normalise_name


def included_files(netlist: SourceFile, find: FileFinder) -> list[SourceFile]:
    """Every file that `netlist` reaches through .include or .lib, as far as `find` has them."""
    found = {netlist.name: netlist}
    pending = [netlist]
    while pending:
        file = pending.pop()
        for path in re.findall(r"""(?im)^\s*\.(?:inc\w*|lib)\s+["']?([^"'\s]+)""", file.text):
            name = normalise_name(path, file.name)
            if name not in found and (included := find(name)):
                found[name] = included
                pending.append(included)
    return list(found.values())[1:]
