"""A study as it leaves this machine: the same values and contents, under names that are not paths on it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from posixpath import normpath

from sieye.errors import InputError
from sieye.study.dotted import change_values
from sieye.study.files import SourceFile, find_among, folders_and_name, is_plain_name
from sieye.study.reader import read_fields
from sieye.study.study import Study, file_keys


@dataclass(frozen=True)
class Portable:
    """A study whose keys hold only plain names, and the files, under plain names too, that rebuild it."""

    study: Study
    files: tuple[SourceFile, ...]


def make_portable(study: Study) -> Portable:
    """Names within the study's folder stay. The others keep only as many folders as tell them apart."""
    # Studies that differ only in what is typed in UI are equal, so that is a part of the key.
    return _make_portable(study, study.typed_in_ui)


@lru_cache(maxsize=4)
def _make_portable(study: Study, _typed_in_ui: object) -> Portable:
    if all(is_plain_name(file.name) for file in study.files):
        return Portable(replace(study, folder=None), study.files)
    # Includes are named from the file that holds them, so their names settle only in a second pass.
    return _rename(_rename(study).study)


def _rename(study: Study) -> Portable:
    for names in _namings(study):
        files = {names[file.name]: SourceFile(names[file.name], file.content) for file in study.files}
        if any(files[names[file.name]].content != file.content for file in study.files):
            continue
        changes = {key: names[name] for key, name in file_keys(study).items()}
        with suppress(InputError):  # these names leave an include ambiguous
            renamed = Study(
                **read_fields(change_values(study.to_dict(), changes), find_among(files.values()))
            )
            if renamed.digest == study.digest:
                return Portable(renamed, tuple(files.values()))
    raise InputError(
        "The study's files cannot be told apart without their folders: give them different names."
    )


def _namings(study: Study) -> Iterator[dict[str, str]]:
    """Ways to name the files, beginning with the one that gives away least."""
    names = [file.name for file in study.files]
    for kept in range(1, max(len(folders_and_name(name)) for name in names) + 1):
        yield {
            name: name if is_plain_name(name) else "/".join(folders_and_name(name)[-kept:]) for name in names
        }
    # "x.lib" and "../x.lib" differ only if the study's own folder has a name.
    inside = "study/" * max(name.split("/").count("..") for name in names)
    yield {
        name: normpath(inside + name) if name.startswith("../") or is_plain_name(name) else _unrooted(name)
        for name in names
    }


def _unrooted(name: str) -> str:
    return "/".join(folders_and_name(name))
