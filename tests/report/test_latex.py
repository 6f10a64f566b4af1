import nbformat
import pytest
import sympy as sp

from derivations.latex import breakable_latex, latex
from derivations.latex.breaking import breakable, lines_of
from derivations.latex.documents import formulas_tex, table_tex
from derivations.runner.catalog import collection
from derivations.runner.outputs import write_results
from tests.support import compiled_text, needs_latex

PREAMBLE = r"""\documentclass[twocolumn]{article}\usepackage[margin=0.75in]{geometry}
\usepackage[T1]{fontenc}\usepackage{mathptmx,amsmath,booktabs,graphicx}\input{formulas}"""

x = sp.symbols("x:30")
LONG = sp.Add(*(k * symbol**2 for k, symbol in enumerate(x)))


def compiled(folder, *body, preamble=PREAMBLE):
    lines = [preamble, r"\begin{document}.", *body, r"\end{document}"]
    (folder / "paper.tex").write_text("\n".join(lines), "utf-8")
    return compiled_text(folder, "pdflatex paper")


@needs_latex
@pytest.mark.parametrize("notebook", collection(), ids=lambda notebook: notebook.name)
def test_every_formula_fits_a_column_and_every_table_a_page(notebook, tmp_path):
    results = write_results(notebook.name, nbformat.read(notebook.path, 4), tmp_path)
    formulas = [rf"\DerivedEquation{{{notebook.name}}}{{{name}}}" for name in results["formulas"]]
    tables = [rf"\par\noindent\input{{tables/{p.name}}}" for p in tmp_path.glob("tables/*.tex")]
    text = compiled(tmp_path, *formulas, r"\onecolumn", *tables)
    assert not formulas or f"({len(formulas)})" in text
    assert "U+" not in text


@needs_latex
@pytest.mark.parametrize(
    "wide",
    [
        LONG / (LONG + 1),
        sp.exp(x[0]) * (LONG / 3 + 1) ** 2,
        sp.Mul(*(1 - symbol for symbol in x)),
        sp.Matrix([x]).reshape(3, 10) * (x[0] + 1),
    ],
    ids=["fraction", "bracket", "product", "matrix"],
)
def test_a_wide_formula_fits_only_when_broken(wide, tmp_path):
    formula = {"name": "f", "left": "y", "latex": latex(wide)}
    (tmp_path / "formulas.tex").write_text(formulas_tex("n", [formula]))
    assert "29" in compiled(tmp_path, r"\DerivedEquation{n}{f}")
    with pytest.raises(AssertionError, match="Overfull"):
        compiled(tmp_path, r"\[\Derived{n}{f}\]")


def test_a_slash_keeps_the_meaning_of_its_fraction():
    def slashed(math):
        return breakable(math, lambda _, narrow: narrow).replace(r" \mathbin{\big/} ", "/")

    assert slashed(r"\frac{a + b}{c} + d") == r"\bigl[a + b\bigr]/\bigl[c\bigr] + d"
    assert slashed(r"\frac{a}{c} d") == r"\Bigl(\bigl[a\bigr]/\bigl[c\bigr]\Bigr) d"
    assert slashed(r"e^{\frac{a}{c}}") == r"e^{\frac{a}{c}}"


def test_without_tex_to_measure_only_a_long_fraction_gets_a_slash():
    assert breakable_latex(x[0] / x[1]) == latex(x[0] / x[1])
    assert r"\frac" not in breakable_latex(LONG / (LONG + 1))


def test_words_in_a_product_stand_apart():
    mttf, mttr, a, b = sp.symbols("MTTF MTTR a b")
    assert latex(mttf * mttr**2 + a * b) == r"\mathrm{MTTF} \, \mathrm{MTTR}^{2} + a b"


def test_a_system_is_split_between_its_equations_only():
    matrix = latex(sp.eye(2))
    system = rf"\begin{{aligned}} a &= {matrix} \\ b &= 2 \end{{aligned}}"
    assert lines_of(system) == [f"a = {matrix}", "b = 2"]


@needs_latex
def test_awkward_names_reach_the_page_as_text(tmp_path):
    names = ["a_b & 50%", r"\input{x} #1 $y$", "[x] ~^", "<a>", "Łódź"]
    (tmp_path / "formulas.tex").write_text("")
    text = compiled(tmp_path, table_tex([[{"text": name}] for name in names]))
    assert all(name in text for name in (*names[:2], "<a>"))
