from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.errors import InputError, InputWarning
from derivations.files import Column, ReadOptions, read_table, warn_similar_names

COLUMNS = [Column("from", ("source",)), Column("to", ("target",)), Column("rate", numeric=True)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "model.csv"

    def read(text, saved_as="utf-8", **options):
        path.write_bytes(text.encode(saved_as))
        rows = read_table(path, COLUMNS, ReadOptions(**options)).rows
        return [(row["from"], row["to"], row["rate"]) for row in rows]

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\né,01,0.5",
        "from;to;rate\r\né;01;0,5\r\n;;\r\n",
        "Rate (1/h)\tTARGET\tSource\tnote\r0.5\t01\té\tx\r",
        'My "model\n# from, to, rate\n\n from , to , rate\n\n "é" , 01 , "0,5" \n# é,b,1\n#end',
        "# from,to,rate\né,01,0.5,,\n",
    ],
)
def test_every_dialect_reads_alike(read, text, encoding):
    assert read(text, encoding) == [("é", "01", "0.5")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,rate\na,b,0,5", "line 2.*quotes"),
        ("from,to,rate,note\na,b,0,5,", "line 2.*quotes"),
        ("from;to;rate\na;b;1,000", "line 2.*--decimal"),
        ("from;to;rate\na;b;1.000", "line 2.*--decimal"),
        ("from;to;rate\na;b;0,5\nb;a;1.5", "line 3.*decimal mark"),
        ('from,to,rate\n\n"a,b,1\nb,a,2', "line 3.*quote"),
        ("from,source,to,rate\na,a,b,1", "rename"),
        ("from,to,rate\n#1,#2,1", "name or a comment"),
        ("from,to\na,b", "rate is missing"),
        ("from,to,rate\n", "no rows"),
    ],
)
def test_doubt_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_options_settle_doubt(read):
    text = "from;to;rate\nř;b;1,250"
    assert read(text, "cp1250", encoding="cp1250", decimal=",") == [("ř", "b", "1.250")]


def test_similar_names_draw_a_warning():
    with pytest.warns(InputWarning, match="'One up' and 'oneup'"):
        warn_similar_names("state", ["One up", "down", "oneup"])


@given(st.text('ab01,;."#\n\r\t ', max_size=30))
def test_any_body_is_rows_or_an_input_error(read, body):
    with suppress(InputError):
        assert read("from,to,rate\n" + body)


@pytest.mark.parametrize("twin", ["Paris.", "Ｐａｒｉｓ"])
def test_a_full_stop_or_wide_letters_draw_a_warning(twin):
    with pytest.warns(InputWarning, match="look alike"):
        warn_similar_names("node", ["Paris", twin])
