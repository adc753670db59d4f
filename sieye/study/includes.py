"""A netlist with its .include and .lib cards followed. Files come from a finder, never from a path."""

import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sieye.errors import InputError
from sieye.study.files import FileFinder, SourceFile, normalise_name
from sieye.study.spice_text import MAX_LINES, MAX_NETLIST_BYTES, Statement, statements_of

MAX_INCLUDE_DEPTH = 20
MAX_INCLUDED_FILES = 1000
MAX_INCLUDE_CARDS = 20_000

_REFERENCE = re.compile(r"""\.\w+\s*(?:"([^"]*)"|'([^']*)'|(\S+))\s*(.*)""")
_SIMULATORS_OWN = re.compile(r"(?i)(.*[/\\])?(standard\.(dio|bjt|mos|jft)|nomd?\.lib)")
_Sections = dict[str | None, list[Statement]]


@dataclass
class Netlist:
    """Every statement in reading order. An include that could not be followed stays in its place."""

    statements: list[Statement] = field(default_factory=list)
    files: dict[str, SourceFile] = field(default_factory=dict)
    unresolved: dict[Statement, str] = field(default_factory=dict)
    """Why each such include failed. It is an error only if the chosen subcircuit needs it."""
    unused_sections: list[str] = field(default_factory=list)
    """The .lib sections of the main file, which count only where a .lib card asks for them."""


def included_files(netlist: SourceFile, find: FileFinder) -> list[SourceFile]:
    """Every file that `netlist` reaches through .include or .lib, as far as `find` has them."""
    return [file for name, file in follow_includes(netlist, find).files.items() if name != netlist.name]


def follow_includes(main: SourceFile, find: FileFinder) -> Netlist:
    """Read `main` and all that it includes."""
    follower = _Follower(main, find)
    sections = follower.sections_of(main)
    follower.netlist.unused_sections = [name for name in sections if name]
    only_one_section = len(sections) == 2 and not sections[None]
    follower.read(main, follower.netlist.unused_sections[0] if only_one_section else None, ())
    return follower.netlist


class _UnresolvedError(Exception):
    """An include names a file or a section that is not there."""


class _Follower:
    def __init__(self, main: SourceFile, find: FileFinder) -> None:
        self.netlist = Netlist(files={main.name: main})
        self._find = find
        self._sections: dict[str, _Sections] = {}
        self._missing: set[str] = set()
        self._bytes = len(main.content)
        self._count = 0
        self._includes = 0

    def sections_of(self, file: SourceFile) -> _Sections:
        if file.name not in self._sections:
            self._sections[file.name] = _split_sections(statements_of(file))
        return self._sections[file.name]

    def read(
        self, file: SourceFile, section: str | None, open_now: tuple[tuple[str, str | None], ...]
    ) -> None:
        statements = self.sections_of(file)[section]
        self._count += len(statements)
        if self._count > MAX_LINES:
            raise InputError(f"With {file.name}, the netlist is over the limit of {MAX_LINES:,} lines.")
        open_now = (*open_now, (file.sha256, section))
        for statement in statements:
            if not _is_include(statement):
                self.netlist.statements.append(statement)
                continue
            self._includes += 1
            if self._includes > MAX_INCLUDE_CARDS:
                raise statement.error(f"more includes are followed than the limit of {MAX_INCLUDE_CARDS:,}.")
            try:
                target = self._target(statement)
            except _UnresolvedError as cause:
                self.netlist.statements.append(statement)
                self.netlist.unresolved[statement] = str(cause)
                continue
            if target is None:
                continue
            if (target[0].sha256, target[1]) in open_now:
                raise statement.error(f"{target[0].name} includes itself.")
            if len(open_now) > MAX_INCLUDE_DEPTH:
                raise statement.error(f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}.")
            self.read(*target, open_now)

    def _target(self, statement: Statement) -> tuple[SourceFile, str | None] | None:
        """The file and section that a card asks for; None for a library that a simulator adds unasked."""
        reference = _REFERENCE.fullmatch(statement.text)
        if reference is None or not (path := reference[1] or reference[2] or reference[3]):
            raise _UnresolvedError(f"{statement.keyword} names no file.")
        rest = reference[4]
        readings = [(path, rest if statement.keyword.startswith(".lib") else "")]
        if rest and reference[3]:  # a path with spaces and no quotes
            whole = statement.text[reference.start(3) :]
            head, _, last = whole.rpartition(" ")
            readings = [
                (whole, ""),
                *([(head, last)] if statement.keyword.startswith(".lib") else []),
                *readings,
            ]
        for written, section in readings:
            if file := self._locate(written, statement):
                return file, self._section(file, section.strip("\"' ").lower())
        if _SIMULATORS_OWN.fullmatch(readings[0][0][-300:]):
            return None
        named = readings[0][0] if "." in rest else path
        raise _UnresolvedError(
            f"the file {named[-200:]} was not found. Put it beside the study, or upload it too."
        )

    def _locate(self, path: str, statement: Statement) -> SourceFile | None:
        if len(path) > 1000 or not path.isprintable():
            return None
        names = [normalise_name(path, statement.file), normalise_name(path)]
        if re.match(r"/|[~$%]|\w:/", names[1]):  # written on another machine
            names.append(normalise_name(posixpath.basename(names[1]), statement.file))
        for name in names:
            if name not in self.netlist.files and name not in self._missing:
                self._fetch(name, statement)
            if name in self.netlist.files:
                return self.netlist.files[name]
        return None

    def _fetch(self, name: str, statement: Statement) -> None:
        if len(self.netlist.files) > MAX_INCLUDED_FILES or len(self._missing) > 10 * MAX_INCLUDED_FILES:
            raise statement.error(
                f"the netlist includes more files than the limit of {MAX_INCLUDED_FILES:,}."
            )
        if (file := self._find(name)) is None:
            self._missing.add(name)
            return
        self._bytes += len(file.content)
        if self._bytes > MAX_NETLIST_BYTES:
            raise statement.error(
                f"with {name}, the netlist is over the limit of {MAX_NETLIST_BYTES // 2**20} MB."
            )
        self.netlist.files[name] = file

    def _section(self, file: SourceFile, wanted: str) -> str | None:
        sections = self.sections_of(file)
        names = [name for name in sections if name]
        listed = ", ".join(name[:40] for name in names[:20])
        if wanted and wanted not in sections:
            raise _UnresolvedError(f"{file.name} has no section {wanted[:80]}. It has: {listed or 'none'}.")
        if wanted or sections[None] or not names:
            return wanted or None
        if len(names) > 1:
            raise _UnresolvedError(
                f"{file.name} has the sections {listed}. Choose one with .lib FILE SECTION."
            )
        return names[0]


def _is_include(statement: Statement) -> bool:
    return statement.text[0] == "." and statement.keyword in (".inc", ".incl", ".include", ".lib", ".library")


def _split_sections(statements: Sequence[Statement]) -> _Sections:
    """The statements between each `.lib NAME` and its `.endl`, and under None those outside."""
    # `.lib WORD` opens a section only if an .endl follows; PSpice and LTspice include a whole file by it.
    sections: _Sections = {None: []}
    pending: list[Statement] = []
    name = None
    for statement in statements:
        keyword = statement.keyword if statement.text[0] == "." else ""
        words = statement.text.split() if keyword == ".lib" else []
        if len(words) == 2 and not (name and "." in words[1]):
            sections[None] += pending
            pending, name = [statement], words[1].strip("\"'").lower()
        elif keyword in (".endl", ".endlib"):
            if name:
                sections.setdefault(name, pending[1:])
                pending, name = [], None
        else:
            pending.append(statement)
    sections[None] += pending
    return sections
