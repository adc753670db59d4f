"""Opening a study, in whichever form it comes."""

import os
from collections.abc import Mapping
from pathlib import Path

from sieye.errors import InputError
from sieye.study.bundle import is_bundle, read_bundle
from sieye.study.examples import example_names, load_example
from sieye.study.files import MAX_TOTAL_BYTES, existing_file
from sieye.study.links import is_link, read_link
from sieye.study.study import Study
from sieye.study.toml_text import parse_toml


def load_study(source: str | os.PathLike[str]) -> Study:
    """Open a study file, a bundle, a bundled example by its name, or a shared link."""
    text = os.fspath(source)
    if isinstance(source, str) and is_link(text):
        return read_link(text).study
    path = _locate(text)
    if path is None:
        if text.strip().lower() in example_names():
            return load_example(text.strip().lower())
        raise InputError(
            f"{text[:200]} is neither a study file nor an example ({', '.join(example_names())})."
        )
    try:
        if path.stat().st_size > MAX_TOTAL_BYTES:
            raise InputError(f"{path.name} is over the limit of {MAX_TOTAL_BYTES // 2**20} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{text} cannot be read: {error.strerror}.") from None
    if is_bundle(content):
        return read_bundle(content, path.name)
    return Study.from_dict(parse_toml(content, path.name), folder=path.resolve().parent)


def read_upload(name: str, content: bytes, files: Mapping[str, bytes] | None = None) -> Study:
    """Open a bundle, or a study file with the `files` that came with it. The disk is never touched."""
    if is_bundle(content):
        return read_bundle(content, name)
    return Study.from_dict(parse_toml(content, name), files=files or {})


def _locate(typed: str) -> Path | None:
    """The file that is meant: as typed, as pasted from Windows, or the study.toml of a folder."""
    for text in (typed, typed.strip().strip('"').replace("\\", "/")):
        try:
            path = Path(text).expanduser().absolute()
            # A folder that happens to have an example's name does not hide the example.
            is_folder = text.strip() and text.strip().lower() not in example_names() and path.is_dir()
            if found := existing_file(path / "study.toml" if is_folder else path):
                return found
        except (OSError, ValueError, RuntimeError):  # a name that no file can have
            continue
    return None
