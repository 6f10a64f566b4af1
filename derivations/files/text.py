"""Decoding a text file."""

import codecs
import warnings
from pathlib import Path

from derivations.errors import InputError, InputWarning


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows file, with every line ending as `\\n`."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    try:
        text = content.decode(encoding) if encoding else _decode(content, path)
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not text in {error.encoding}; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content:
        zeros_come_first = content[::2].count(0) > content[1::2].count(0)
        return content.decode("utf-16-be" if zeros_come_first else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252")
        warnings.warn(f"{path} is not UTF-8; read as Windows-1252", InputWarning, stacklevel=2)
        return text
