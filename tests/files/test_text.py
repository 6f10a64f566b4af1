"""Encodings: the same text whatever it was saved as, or a message that names the cause."""

import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.errors import InputError, InputWarning
from derivations.files import read_text
from derivations.files.text import decode

PATH = Path("f.csv")
NAMES = {
    "cp1250": "Łódź", "cp1251": "Отказ", "cp1252": "Orléans", "cp1253": "βλάβη", "cp1254": "Ağrı",
    "cp1255": "תקלה", "cp1256": "عطل", "cp1257": "Rīga", "cp874": "เสีย", "cp932": "表示、故障",
    "gbk": "损坏", "cp949": "고장", "cp950": "損壞",
}  # fmt: skip


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_needs_no_mark(encoding, ending, mark):
    text = "一万台的模型\nfrom,to\n一,é\n"
    assert decode((mark + text.replace("\n", ending)).encode(encoding), PATH, None) == text


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_named_or_known_by_a_name_in_it(page):
    text = f"from,to\nup,{NAMES[page]}\n"
    assert decode(text.encode(page), PATH, page) == text
    with pytest.warns(InputWarning, match="line 2 is not UTF-8"):
        assert decode(text.encode(page), PATH, None, ["up", NAMES[page]]) == text
    with pytest.warns(InputWarning, match="encoding="):
        assert decode(text.encode(page), PATH, None).startswith("from,to\nup,")


def test_the_warning_shows_what_other_pages_give():
    with pytest.warns(InputWarning, match="Windows-1252.*cp1251 for 'Отказ'"):
        decode("up,Отказ".encode("cp1251"), PATH, None)


def test_a_name_saved_in_two_encodings_stays_one_name():
    with pytest.warns(InputWarning, match="line 2.*other parts are"):
        assert decode("Orléans\n".encode() + b"Orl\xe9ans", PATH, None) == "Orléans\nOrléans"


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_outranks_the_option(saved_as):
    assert decode("é".encode(saved_as), PATH, "cp1251") == "é"


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (b"from,to\r\na\0,bc\r\n", None, "line 2 holds a NUL"),
        (b"from,to\n" + bytes(512), "utf-8", "line 2 holds a NUL"),
        ("a\nb\nc".encode("utf-16")[:-1], None, "line 3 is not text in utf-16"),
        (b"a\n\xe9", "utf-8", "line 2 is not text in utf-8.*encoding="),
        (b"\xd0\xcf\x11\xe0\0\0", None, "password-protected"),
        (b"a", "klingon", "unknown text encoding"),
        (b"a", "base64", "unknown text encoding"),
        (b"a", "undefined", "unknown text encoding"),
    ],
)
def test_refusals_name_the_cause(content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        decode(content, PATH, encoding)


def test_an_oversized_file_is_refused(tmp_path):
    (tmp_path / "f").write_text("12345")
    assert read_text(tmp_path / "f", 5) == "12345"
    with pytest.raises(InputError, match="limit of 4 bytes"):
        read_text(tmp_path / "f", 4)


@given(st.binary(max_size=20), st.sampled_from([None, "utf-16", "cp932", "idna"]), st.text())
def test_any_bytes_are_text_or_an_input_error(content, encoding, name):
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert b"\0" not in decode(content, PATH, encoding, [name]).encode()
