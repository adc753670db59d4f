"""The one place where a user's bytes become text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile("[\udc80-\udc9f\udca1-\udcff]{3}|[\udc81\udc83\udc8d\udc8f\udc90\udc9d]")


def decode_text(content: bytes) -> str:
    """Decode UTF-8, UTF-16 (with or without a mark) or a Western code page; lines end in "\\n"."""
    encoding = _encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding.startswith("utf-8"):
            # Byte by byte, since a file that two editors have saved may hold both kinds of µ.
            text = content.decode(encoding, errors="surrogateescape").translate(_WESTERN)
        else:
            text = content.decode(encoding, errors="replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry a mark in the middle; DOS editors end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def lines_in_other_code_page(content: bytes) -> list[tuple[int, str]]:
    """Each line that is neither Unicode nor Western text: its number, and its text up to the odd bytes."""
    if not _encoding_of(content).startswith("utf-8"):
        return []
    lines = (line.decode(errors="surrogateescape") for line in content.splitlines())
    found = ((number, _NOT_WESTERN.search(line)) for number, line in enumerate(lines, 1))
    return [(number, odd.string[: odd.start()]) for number, odd in found if odd]


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly ASCII text has a zero in every other byte.
    head = content[:4096]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
