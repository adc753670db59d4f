"""Reading the TOML of a study file as people really save and type it."""

import re
import tomllib
from typing import Any

from sieye.errors import InputError
from sieye.study.text import decode_text, lines_in_other_code_page

MAX_STUDY_BYTES = 2**18

_PATH = re.compile(r'(?im)((?:^|[{,.])[ \t]*(?:file|netlist)[ \t]*=[ \t]*")((?:[^"\\\n]|\\.){0,4096})(?=")')
_BACKSLASH = re.compile(r'\\(?:("|u[0-9a-fA-F]{4})|\\?)')
_BARE_VALUE = re.compile(r"([ \t]*[\w.]+[ \t]*=[ \t]*)([^\s#\"'“”„«‘’‚\[{][^#\"']*)(#.*)?")
# In turn, and only while a line is still not TOML, so that the apostrophe in a name stays what it is.
_TYPOGRAPHY = (
    ("[\u200b\u200e\u200f\u202a-\u202e\u2060]", ""),
    ("[\xa0\u2009\u202f\u3000]", " "),
    ("[“”„«»]", '"'),
    ("[‘’‚]", "'"),
)


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    """The tables in a study file. `name` is what an error calls the file."""
    if len(content) > MAX_STUDY_BYTES:
        raise InputError(f"{name} is not a study file: it is over {MAX_STUDY_BYTES // 1024} kB.")
    for number, before in lines_in_other_code_page(content):
        if re.match(r"[ \t]*[\w.]+[ \t]*=[^#]*$", before):  # a value, which would be misread; not a comment
            raise InputError(f"{name}, line {number}: its code page cannot be told. Save the file as UTF-8.")
    text = _with_forward_slashes(decode_text(content))
    _refuse_deep_keys(text, name)
    if not _is_toml(text):
        text = "\n".join(map(_mend, text.split("\n")))
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a valid study file (TOML): {error}.") from None
    if not data:
        raise InputError(f"{name} is empty: a study file needs at least [signal] and a link.")
    return data


def _refuse_deep_keys(text: str, name: str) -> None:
    """tomllib's time grows with the square of a dotted key's depth, and a study's keys have three parts."""
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r"""^([^"'#]*)#.*""", r"\1", line)
        # A line of pins may hold a dot for each voltage; a table's title may not.
        if code.count(".") > (10 if re.match(r"[^\w\[]*\[", code) else 300):
            raise InputError(f"{name} is not a valid study file: line {number} has too many dots.")


def _with_forward_slashes(text: str) -> str:
    """In a Windows path, \\n and \\t begin a folder's name and are no escapes."""
    return _PATH.sub(lambda path: path[1] + _BACKSLASH.sub(lambda s: s[0] if s[1] else "/", path[2]), text)


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _mend(line: str) -> str:
    """Undo a word processor's quotes, and make `edge_time = 0,4 ns` mean what it says."""
    if _is_toml(line):
        return line
    if line.lstrip().startswith("```"):  # the fence around a study that was copied from a page
        return ""
    for odd, plain in _TYPOGRAPHY:
        line = _with_forward_slashes(re.sub(odd, plain, line))
        if _is_toml(line):
            return line
        match = _BARE_VALUE.fullmatch(line)
        if match and plain:
            return f"{match[1]}'{match[2].strip()}'"
    return line
