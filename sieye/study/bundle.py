"""A study with its files as one ZIP archive. It is read in memory: no name in it ever reaches the disk."""

import io
import json
import posixpath
import zipfile
import zlib
from contextlib import suppress

from sieye.errors import InputError
from sieye.study.files import MAX_FILES, MAX_TOTAL_BYTES, check_size, normalise_name
from sieye.study.portable import make_portable
from sieye.study.reader import too_new
from sieye.study.study import Study
from sieye.study.toml_text import parse_toml

BUNDLE_VERSION = 1
MANIFEST = "sieye-bundle.json"
_MAX_MANIFEST_BYTES = 4096
_PASSWORD_FLAG = 0x1
_UTF8_FLAG = 0x800


def is_bundle(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def make_bundle(study: Study) -> bytes:
    """The archive of a study. The same study always gives the same bytes."""
    portable = make_portable(study)
    members = {file.name: file.content for file in portable.files}
    study_name = "study.toml"
    while study_name in members:
        study_name = f"_{study_name}"
    if MANIFEST in members:
        raise InputError(f"A bundle cannot hold a file called {MANIFEST}: rename it.")
    manifest = json.dumps({"version": BUNDLE_VERSION, "study": study_name})
    members = {MANIFEST: manifest.encode(), study_name: portable.study.to_toml().encode()} | members
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def read_bundle(content: bytes, name: str = "The bundle") -> Study:
    """Open a bundle, or a zipped folder that holds one study file. `name` is what an error calls it."""
    members = _unpack(content, name)
    study_name = _study_in(members, name)
    data = parse_toml(members.pop(study_name), study_name)
    folder = posixpath.dirname(f"/{study_name}")
    return Study.from_dict(data, files={posixpath.relpath(f"/{n}", folder): c for n, c in members.items()})


def _unpack(content: bytes, name: str) -> dict[str, bytes]:
    # Counted before the archive's directory is parsed, which takes memory for each entry.
    if content.count(b"PK\x01\x02") > 4 * MAX_FILES:
        raise InputError(f"{name} holds too many files; the limit is {MAX_FILES:,}.")
    members: dict[str, bytes] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if not _is_clutter(entry.filename)]
            _check_entries(entries, name)
            for entry in entries:
                if (member := _name_of(entry)) in members:
                    raise InputError(f"{name} holds {member[:80]} twice.")
                with archive.open(entry) as stream:
                    members[member] = stream.read(entry.file_size + 1)  # unpacks no more than it declared
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError):
        raise InputError(f"{name} is damaged or incomplete: it cannot be unpacked.") from None
    return members


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Many archivers write UTF-8 names and do not say so."""
    with suppress(UnicodeError):
        if not entry.flag_bits & _UTF8_FLAG:
            return normalise_name(entry.filename.encode("cp437").decode())
    return normalise_name(entry.filename)


def _is_clutter(member: str) -> bool:
    """Folders, and what macOS adds to an archive."""
    return not member or member.endswith(("/", "\\")) or posixpath.basename(member).startswith("._")


def _check_entries(entries: list[zipfile.ZipInfo], name: str) -> None:
    if len(entries) > MAX_FILES + 2:  # the manifest and the study file
        raise InputError(f"{name} holds too many files; the limit is {MAX_FILES:,}.")
    for entry in entries:
        check_size(entry.filename[:80], entry.file_size)
        if entry.flag_bits & _PASSWORD_FLAG:
            raise InputError(f"{name} has a password: pack it again without one.")
        # The other methods unpack a whole block at once, however large it turns out to be.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} uses an unusual compression: pack it again as a plain ZIP file.")
    if sum(entry.file_size for entry in entries) > MAX_TOTAL_BYTES + 2**20:
        raise InputError(f"{name} unpacks to more than the limit of {MAX_TOTAL_BYTES // 2**20} MB.")


def _study_in(members: dict[str, bytes], name: str) -> str:
    if MANIFEST not in members:
        studies = [member for member in members if member.lower().endswith(".toml")]
        if len(studies) != 1:
            raise InputError(f"{name} must hold one study file (.toml), and holds {len(studies)}.")
        return studies[0]
    try:
        manifest = json.loads(members.pop(MANIFEST)[:_MAX_MANIFEST_BYTES])
        version = int(manifest["version"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{name} is damaged: its {MANIFEST} cannot be read.") from None
    if version > BUNDLE_VERSION:
        raise too_new(name, version, BUNDLE_VERSION)
    if (study_name := str(manifest.get("study"))) not in members:
        raise InputError(f"{name} lacks its study file, {study_name[:80]}.")
    return study_name
