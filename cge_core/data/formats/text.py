"""Users' files as text, whatever editor or system saved them."""

import codecs
import os
import re
from pathlib import Path

from cge_core.errors import InputError

LARGEST_FILE = 100_000_000  # bytes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# In a Western code page, these betray another script, or UTF-8 with a stray byte.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc0-\xff]{3}|\x83|[\xc2-\xc5][\x80-\x9f\xa1-\xbf]")


def read_bytes(path: str | Path, limit: int = LARGEST_FILE) -> bytes:
    """Return the content of the file at `path`. Raise `InputError` if it is unreadable or exceeds `limit` bytes."""
    try:
        if (size := os.stat(path).st_size) <= limit:
            with open(path, "rb") as file:
                data = file.read(size or min(limit, LARGEST_FILE) + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if size > limit or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 10**6} MB.")
    return data


def read_text(path: str | Path, limit: int = LARGEST_FILE) -> str:
    """Return the file at `path` as text, in whichever encoding `decode` finds. It may have at most `limit` bytes."""
    return decode(read_bytes(path, limit), str(path))


def decode(data: bytes, path: str) -> str:
    """Decode a file's `data` from UTF-8, UTF-16, UTF-32 or else Windows-1252, and make its line ends plain.

    `path` names the file in the `InputError` that is raised if the encoding is unclear.
    """
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and 0 in data[:2]:  # UTF-16 without a mark, starting with a Latin character
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252" and (odd := _NOT_WESTERN.search(data)):
                line = len(data[: odd.end()].splitlines())
                raise InputError(f"{path}, line {line}: the code page of this text is unclear. Save it as UTF-8.")
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")
