"""Decoding a text file."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from derivations.advice import option, option_name
from derivations.errors import InputError
from derivations.files.messages import warn

ZIP = b"PK\x03\x04"

_NOT_TEXT = {
    ZIP: "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The two-byte pages come early: they reject most text that is not theirs, and the others do not.
_CODE_PAGES = (
    "cp1252", "cp932", "cp949", "gbk", "cp950", "cp1250", "cp1251",
    "cp1253", "cp1254", "cp1257", "cp1258", "cp1255", "cp1256", "cp874",
)  # fmt: skip
_ESCAPED_AS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file that is no larger than the limit."""
    try:
        with path.open("rb") as file:
            # Asking for the whole limit would reserve that much. A pipe has no size.
            size = path.stat().st_size if path.is_file() else max_bytes
            content = file.read(min(size, max_bytes) + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    return content


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows file, with every line ending as `\\n`."""
    return decode(read_bytes(path, max_bytes), path, encoding)


def decode(content: bytes, path: Path, encoding: str | None, names: Iterable[str] = ()) -> str:
    """A file's content as text. `names` that should occur in it tell code pages apart."""
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}, not text")
    if encoding:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"unknown text encoding {encoding!r}; {option_name('encoding')} takes one such as "
                "utf-8 or cp1250"
            ) from None
    if content.startswith(codecs.BOM_UTF8):
        content, encoding = content.removeprefix(codecs.BOM_UTF8), None
    if encoding := _wide_encoding(content) or encoding:
        text = _decode_as(content, path, encoding)
    else:
        _refuse_nul(content.decode("latin-1"), path)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError as error:
            text = _decode_code_page(content, path, error.start, names)
    _refuse_nul(text, path)
    # DOS programs end a file with Ctrl-Z.
    return _unix_lines(text.lstrip("\ufeff").removesuffix("\x1a"))


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds this offset."""
    return _unix_lines(text[:offset]).count("\n") + 1


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its byte-order mark or by the zeros between ASCII letters."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:100_000]
    for bits, width in ((32, 4), (16, 2)):
        if re.search(rb"(?:[ -~]\0{%d}){3}" % (width - 1), start):
            zeros_come_first = start[::width].count(0) > start[width - 1 :: width].count(0)
            return f"utf-{bits}-{'be' if zeros_come_first else 'le'}"
    return None


def _decode_as(content: bytes, path: Path, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode("latin-1").replace("\0", "")
        where = f"{path}, line {line_at(before, len(before))}"
    except UnicodeError:
        where = str(path)
    raise InputError(
        f"{where} is not text in {encoding}; save it as UTF-8, or check {option('encoding')}"
    )


def _refuse_nul(text: str, path: Path) -> None:
    if (offset := text.find("\0")) >= 0:
        raise InputError(
            f"{path}, line {line_at(text, offset)} holds a NUL byte, so the file is damaged, "
            "padded or not text; save it again as UTF-8"
        )


def _decode_code_page(content: bytes, path: Path, offset: int, names: Iterable[str]) -> str:
    """Text that is not UTF-8. A wrong page garbles names, but each always in the same way."""
    before = content[:offset].decode("utf-8")
    where = f"{path}, line {line_at(before, len(before))} is not UTF-8"
    wanted = [name.strip() for name in names if not name.isascii()]

    def found(page: str) -> int:
        return sum(
            name.encode(page, "ignore").decode(page) == name and name.encode(page) in content
            for name in wanted
        )

    pages = sorted(_CODE_PAGES, key=found, reverse=True)
    escaped = content.decode("utf-8", "surrogateescape")
    # After edits on two systems, one name may be spelt in both ways.
    if pages[0] == "cp1252" and _is_partly_utf8(escaped):
        warn(
            f"{where}, though other parts are; read such bytes as Windows-1252. "
            f"If names come out wrong, save it as UTF-8 or pass {option('encoding')}"
        )
        return escaped.translate(_ESCAPED_AS_1252)
    for page in pages:
        with suppress(UnicodeDecodeError):
            text = content.decode(page)
            if found(page):
                warn(
                    f"{where}; read as {page}, which has the names given. "
                    f"{option('encoding')} overrides"
                )
            else:
                warn(f"{where}; {_other_readings(content, offset, page)}")
            return text
    raise InputError(f"{where}; name its code page with {option('encoding')}")


def _is_partly_utf8(escaped: str) -> bool:
    """Whether more is valid UTF-8 than the few bytes of a code page that are so by chance."""
    sample = [line[:1000] for line in escaped.splitlines() if not line.isascii()][:1000]
    stray = [len(re.findall(r"[\udc80-\udcff]", line)) for line in sample]
    valid = sum(len(re.findall(r"[^\0-\x7f\udc80-\udcff]", line)) for line in sample)
    return valid >= sum(stray) or (0 in stray and not re.search(r"[\udc80-\udcff]{3}", escaped))


def _other_readings(content: bytes, offset: int, chosen: str) -> str:
    """How the word at `offset` reads in each code page, for the user to pick from."""
    start = re.split(rb"[^A-Za-z]", content[max(0, offset - 12) : offset])[-1]
    word = start + re.split(rb"[\0-?]", content[offset : offset + 16])[0]
    shown = word.decode(chosen, "ignore")
    readings = {shown: chosen}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if word.decode(page).isalpha():
                readings.setdefault(word.decode(page), page)
    others = ", ".join(f"{page} for {text!r}" for text, page in list(readings.items())[1:8])
    name = "Windows-1252" if chosen == "cp1252" else chosen
    message = f"read as {name}, which gives {shown!r}. If that is wrong, pass {option('encoding')}"
    if others:
        message += f": {others}"
    return message
