"""Reading the TOML of a study file as people really save and type it."""

import re
import tomllib
from typing import Any

from sieye.errors import InputError
from sieye.study.text import decode_text

MAX_STUDY_BYTES = 2**18

_PATH_LINE = re.compile(r'(?im)^([ \t]*(?:file|netlist)[ \t]*=[ \t]*")([^"\n]*)')
_VALUE_LINE = re.compile(r"([ \t]*[\w.]+[ \t]*=[ \t]*)([^\s#\"'\[{][^#\"']*)(#.*)?")
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " ", "\u200b": ""})


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    """The tables in a study file. `name` is what an error calls the file."""
    if len(content) > MAX_STUDY_BYTES:
        raise InputError(f"{name} is not a study file: it is over {MAX_STUDY_BYTES // 1024} kB.")
    # In a Windows path, \n and \t begin a folder's name and are no escapes.
    text = _PATH_LINE.sub(lambda line: line[1] + re.sub(r"\\+", "/", line[2]), decode_text(content))
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads("\n".join(map(_quote_bare_value, text.translate(_TYPOGRAPHY).split("\n"))))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a valid study file (TOML): {error}.") from None


def _quote_bare_value(line: str) -> str:
    """Make `edge_time = 0,4 ns` mean what it says."""
    match = _VALUE_LINE.fullmatch(line)
    return f"{match[1]}'{match[2].strip()}'" if match else line
