import csv
import io
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError, InputWarning
from derivations.files import Column, ReadOptions, read_table, warn_similar_names

COLUMNS = [Column("from", ("source",)), Column("to", ("target",)), Column("rate", numeric=True)]
NAMES = st.text('aé一07=-.,;" ', min_size=1, max_size=5).map(str.strip).filter(bool)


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
        "# id,from,to,rate\n1,é,01,0.5\n#2,a,b,1",
        "sep=;\nfrom;to;rate\né;01;0,5",
        "sep=:\nfrom:to:rate\né:01:0.5",
        "from,to,rate,source\né,01,0.5,handbook\n,,,a note",
        "#,from,to,rate\n#1,é,01,0.5",
        'from,to,rate\n\ufefffrom,to,rate\n\u200bé,\t"01"\t,\xa00.5\x1a',
        '```csv\nfrom,to,rate\n# see,"the\né,01,0.5\n```',
    ],
)
def test_every_dialect_reads_alike(read, text, encoding):
    assert read(text, encoding) == [("é", "01", "0.5")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,rate\na,b,0,5", "line 2.*quotes"),
        ("from,to,rate,note\na,b,0,5,", "line 2.*quotes"),
        ("from;to;rate\na;b;1,000", "line 2.*decimal="),
        ("from;to;rate\na;b;1.000", "line 2.*decimal="),
        ("from;to;rate\na;b;0,5\nb;a;1.5", "line 3.*decimal mark"),
        ('from,to,rate\n\n"a,b,1\nb,a,2', "line 3.*quote"),
        ("from,to,source,target,rate\na,b,a,b,1", "rename"),
        ("from,to,rate\n#a,b,1", "line 2.*name or a comment"),
        ("from,to,rate\na,# 1,1\n# 1,a,1", "line 3.*name or a comment"),
        ("# from,to,rate\na,#1,1\n#1,a,1", "line 3.*name or a comment"),
        ("from,to,rate,note\na,b,0,5", "line 2: '0,5'.*decimal="),
        ("from,to,rate,note\na,b,1,5\nb,a,2,25", "line 2: '1,5'"),
        ("from,to,rate,cost\na,b,1,5\nb,a,0,25", "line 3: '0,25'"),
        ("from,to,rate,cost\na,b,0.1,\nb,a,2,5E-4", "line 3: '2,5E-4'"),
        ("from,to,rate,cost\na,b,2,5*lam\nb,a,mu", "line 2: '2,5"),
        ("from,to,rate,cost,note\na,b,0.1,3\nb,a,0,5,3", "line 3: '0,5'"),
        ("rate,from,to,note\n0,5,a,b", "line 2: '0,5'"),
        ("rate,from,to,note\n2,a,b\n1,5,b,a", "line 3: '1,5'"),
        ("from;to;rate\na;b;1.250,5", "line 2.*thousands"),
        ("from,to,rate\na,b,1-Aug", "line 2.*date"),
        ("from,to,rate\na,b,1/8/2024", "line 2.*date"),
        ("from,to,rate\na,b,2024-01-08", "line 2.*date"),
        ("from to rate\na b 1", "delimiter="),
        ("\n", "empty"),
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


@pytest.mark.parametrize(
    ("text", "options", "rates"),
    [
        ("from,to,rate,cost\na,b,1,5\nb,a,2,10", {}, ["1", "2"]),
        ("from,to,rate,cost\na,b,0,5\nb,a,0.5,10", {}, ["0", "0.5"]),
        ("from,to,rate,cost\na,b,0, 5", {}, ["0"]),
        ('from,to,rate,note\na,b,"0","5"', {}, ["0"]),
        ("from,to,rate,note\na,b,0,5", {"decimal": "."}, ["0"]),
        ("rate,from,to,note\n2,0,1,fails\n3,F,0,mends", {}, ["2", "3"]),
        ("from,to,rate\n#1,#2,1/24/365\n#2,#1,(1-Aug)", {}, ["1/24/365", "(1-Aug)"]),
        ("from;to;rate\na;b;99,999%", {}, ["99.999%"]),
        ('from  to rate\n"a 1" b  1', {"delimiter": "space"}, ["1"]),
    ],
)
def test_what_only_resembles_a_fault_is_read(read, text, options, rates):
    assert [rate for *_, rate in read(text, **options)] == rates


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("a,b,1\nfrom,to,rate\nb,a,2", "line 1 .*above the header"),
        ('from,to,rate,note\na,b,1,"\nb,a,2,"', "line 2.*runs on to line 3"),
    ],
)
def test_rows_that_may_be_lost_draw_a_warning(read, text, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert len(read(text)) == 1


@pytest.mark.parametrize(
    ("body", "limit"),
    [("\n" * 2_000_001, "2,000,000 rows"), ("," * 20_000, "16,384 cells")],
    ids=["long", "wide"],
)
def test_limits(read, body, limit):
    with pytest.raises(InputError, match=limit):
        read("from,to,rate\n" + body)


def test_similar_names_draw_a_warning():
    with pytest.warns(InputWarning, match="'One up' and 'oneup'"):
        warn_similar_names("state", ["One up", "down", "oneup"])


@settings(max_examples=400)
@given(
    st.sampled_from(["from,to,rate\n", "#;rate;to;from;\n", "rate,from,to,note\n", "sep=", ""]),
    st.text('ab01,,,;."#%^\n\r\t ', max_size=30) | st.text(max_size=10),
)
def test_any_body_is_rows_or_an_input_error(read, header, body):
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert read(header + body)


@given(
    st.lists(st.tuples(NAMES, NAMES, st.decimals(0, 99, places=2).map(str)), min_size=1),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.permutations(range(4)),
)
def test_what_the_csv_module_writes_comes_back(read, rows, delimiter, mark, quoting, order):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
    table = [(a, b, rate.replace(".", mark), "x") for a, b, rate in rows]
    for row in [("From", "To", "Rate", "Note"), *table]:
        writer.writerow(row[place] for place in order)
    assert read(file.getvalue()) == rows


@pytest.mark.parametrize("twin", ["Paris.", "Ｐａｒｉｓ", "Pa\u00adris", "“Paris”"])
def test_a_full_stop_or_wide_letters_draw_a_warning(twin):
    with pytest.warns(InputWarning, match="look alike"):
        warn_similar_names("node", ["Paris", twin])
