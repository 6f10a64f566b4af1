import pytest
from nbformat.v4 import new_output

from derivations.bundled import ROOT
from derivations.regression.differences import of_figures, of_outputs, same_text


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("K = 0.979099844018", "K = 0.979099844019", True),
        ("K = 0.979099844018", "K = 0.979099844118", False),
        ("0.749272", "0.749273", False),
        ("1000000000001 x", "1000000000002 x", False),
        ("3.1e+412", "3.2e+412", False),
        ("-0.5", "0.5", False),
    ],
)
def test_only_the_twelfth_digit_of_a_decimal_may_move(old, new, same):
    assert same_text(old, new) == same


def printed(*texts):
    return [new_output("stream", name="stdout", text=text) for text in texts]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (["a\r\nb"], ["a\nb"], []),
        (["a\nb\n"], ["a\nx\nb\n"], ["recorded: (nothing)", "now:      x"]),
        (["a\n"], [], ["recorded: a", "now:      (nothing)"]),
        (["a"], ["a\n"], ["recorded: (nothing)", "now:      (an empty line)"]),
        (["x" * 500 + "a"], ["x" * 500], [f"recorded: …{'x' * 50}a", f"now:      …{'x' * 50}"]),
    ],
)
def test_a_difference_shows_the_place_where_texts_part(old, new, lines):
    assert of_outputs(printed(*old), printed(*new)) == lines


def test_a_form_that_is_not_shown_counts_too():
    old, new = (
        [new_output("display_data", {"text/plain": "same", "application/json": {"a": number}})]
        for number in (1, 2)
    )
    assert of_outputs(old, new) == ['recorded: "a": 1', 'now:      "a": 2']


@pytest.mark.parametrize("suffix", ["csv", "png", "pdf"])
def test_another_a_missing_or_an_extra_file_differs(suffix):
    name = f"figure.{suffix}"
    one, other = ({name: ROOT / f"figures/multiring/{x}.{suffix}"} for x in ("cost", "bypass"))
    assert of_figures(one, one, pixels=True) == []
    assert "differs" in of_figures(one, other, pixels=True)[0]
    assert bool(of_figures(one, other, pixels=False)) == (suffix == "csv")
    assert of_figures(one, {}, pixels=False) == [f"{name} is no longer drawn"]
    assert of_figures({}, one, pixels=False) == [f"{name} was not recorded"]
