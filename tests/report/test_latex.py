import re
from pathlib import Path

import nbformat
import pytest
import sympy as sp

from derivations import report
from derivations.bundled import EXAMPLES
from derivations.latex import breakable_latex, latex
from derivations.latex.documents import formulas_tex, table_tex
from derivations.latex.line_breaks import breakable, lines_of
from derivations.markov import Chain, Formulas, read_chain
from derivations.report import output
from derivations.results import RECORD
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
    claims = [r"\input{tables/claims}"] * bool(results["claims"])
    text = compiled(tmp_path, *formulas, *claims, r"\onecolumn", *tables)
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
        sp.sqrt(LONG) * sp.exp(-LONG),
        sp.log(LONG) + sp.Max(*x),
        sp.Mul(*x) ** 11,
        x[0] ** LONG + sp.cbrt(LONG),
        sp.Rational(3**200, 7**90) * x[29],
    ],
    ids=["fraction", "bracket", "product", "matrix", "root", "call", "letters", "power", "digits"],
)
def test_a_wide_formula_fits_only_when_broken(wide, tmp_path):
    formula = {"name": "f", "left": "y", "latex": latex(wide)}
    (tmp_path / "formulas.tex").write_text(formulas_tex("n", [formula]))
    assert "29" in compiled(tmp_path, r"\DerivedEquation{n}{f}")
    with pytest.raises(AssertionError, match="Overfull"):
        compiled(tmp_path, r"\[\Derived{n}{f}\]")


@pytest.fixture
def recorded(monkeypatch):
    records = []
    monkeypatch.setattr(output, "display", lambda bundle, **_: records.append(bundle[RECORD]))
    return records


def chains():
    for name, down in {"tmr": "failed", "duplex": "failed", "raid6": "data lost"}.items():
        yield read_chain(EXAMPLES / f"models/{name}.csv", down=[down])
    moves = [(0, 1, "2*disk_failure"), (1, 0, "rebuild"), (1, 2, "disk_failure + read_error")]
    yield Chain([*moves, (0, 2, "common_cause")], down=[2])


@needs_latex
def test_the_reliability_of_a_chain_fits_one_column_and_two(recorded, tmp_path):
    for chain in chains():
        numbers = {name: "8" if name == "n" else f"0.{k}0137" for k, name in enumerate(chain.names)}
        for values in ({}, numbers, {chain.names[-1]: "1.37e-5"}):
            form = Formulas(chain, values).readable("reliability")
            for right in (form, form.plain):
                report.formula(f"r{len(recorded)}", "R(t)", right)
    (tmp_path / "formulas.tex").write_text(formulas_tex("n", recorded))
    body = [rf"\DerivedEquation{{n}}{{{record['name']}}}" for record in recorded]
    preamble = r"\documentclass[twocolumn]{article}\usepackage{amsmath}\input{formulas}"
    text = compiled(tmp_path, *body, r"\onecolumn", *body, preamble=preamble)
    assert "where" in text and "≈" in text and f"({2 * len(body)})" in text


def formulas_file(version, math):
    """The formula n:f, as this version or the first release defines it."""
    if version == "new":
        return formulas_tex("n", [{"name": "f", "left": "y", "latex": math}])
    return Path(__file__).with_name("formulas-0.1.0.tex").read_text().replace("x + 41", math)


@needs_latex
@pytest.mark.parametrize("versions", [("new", "new"), ("old", "new"), ("new", "old")], ids="-".join)
def test_a_formula_may_be_defined_twice_only_alike(versions, tmp_path):
    def paper(*formulas):
        (tmp_path / "formulas.tex").write_text("".join(map(formulas_file, versions, formulas)))
        return compiled(tmp_path, r"\DerivedEquation{n}{f} $\Derived{n}{f}$")

    assert paper("x + 41", "x + 41").count("41") == 2
    with pytest.raises(AssertionError, match=r"(?s)n:f is defined twice.*--name"):
        paper("x + 41", "x + 42")


def test_a_slash_keeps_the_meaning_of_its_fraction():
    def slashed(math):
        return breakable(math, lambda _, narrow: narrow).replace(r" \mathbin{\big/} ", "/")

    assert slashed(r"\frac{a + b}{c} + d") == r"\bigl[a + b\bigr]/\bigl[c\bigr] + d"
    assert slashed(r"\frac{a}{c} d") == r"\Bigl(\bigl[a\bigr]/\bigl[c\bigr]\Bigr) \*d"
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


@needs_latex
def test_a_cell_holds_math_on_request_and_its_texts_stay_text(recorded, tmp_path):
    heading = report.Typeset(r"$\lambda_1$ (1/{})", r"$\h_{}")
    report.table("t", [heading, r"$\mu$", report.Typeset("$m$", plain="mttf")], [[1, 2, heading]])
    cells = recorded[0]["cells"]
    assert [cell["text"] for cell in cells[0]] == [r"λ₁ (1/$\h_{})", r"$\mu$", "mttf"]
    (tmp_path / "formulas.tex").write_text("")
    text = compiled(tmp_path, table_tex(cells))
    assert text.count("λ") == text.count(r"(1/$\h_{})") == 2 and r"$\mu$" in text


@pytest.mark.parametrize("arguments", [["5 $"], ["$x$ ({})"], ["$x{}$", "h"]])
def test_markup_that_does_not_add_up_is_refused(arguments):
    with pytest.raises(ValueError, match="in pairs"):
        report.Typeset(*arguments)


@needs_latex
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_a_long_table_breaks_across_pages_and_still_goes_into_a_float(columns, recorded, tmp_path):
    for k in range(40):
        evidence = f"It was compared with a simulation of many histories. End{k}."
        report.claim(f"section 3.{k}, Figure 4", "It is so. " * 9, holds=True, evidence=evidence)
    report.claims()
    report.table("numbers", ["k"], [[f"Row{k}."] for k in range(120)])
    claims, numbers = (record["cells"] for record in recorded[-2:])
    for name, cells in {"claims": claims, "numbers": numbers, "few": claims[:3]}.items():
        (tmp_path / f"{name}.tex").write_text(table_tex(cells))
    text = compiled(
        tmp_path,
        r"\input{claims} \begin{center}\input{numbers}\end{center}",
        r"\noindent\mbox{\input{few}}\par",
        r"\begin{table}\centering\caption{A}\input{few}\end{table}",
        r"\begin{table*}\input{few}\caption{B}\end{table*}",
        preamble=rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}",
    )
    assert "End39." in text and "Row119." in text and text.count("End0.") == 4
    assert not re.findall(r"Overfull .vbox|too large", (tmp_path / "paper.log").read_text("latin1"))


@needs_latex
def test_a_formula_that_is_taller_than_the_page_breaks_across_columns(tmp_path):
    tall = {"name": "tall", "left": "y", "latex": latex(sp.Add(*sp.symbols("x:900")))}
    (tmp_path / "formulas.tex").write_text(formulas_tex("mine", [tall]))
    assert "(1)" in compiled(tmp_path, r"\DerivedEquation{mine}{tall}")
    assert "Overfull" not in (tmp_path / "paper.log").read_text("latin1")


@needs_latex
def test_a_table_is_as_wide_outside_a_float_as_in_one(tmp_path):
    (tmp_path / "formulas.tex").write_text("")
    (tmp_path / "long.tex").write_text(table_tex([[{"text": "a"}] * 4] * 30))
    boxes = r"\setbox2\hbox{\input{long}\unskip}\setbox4\vbox{\hsize1pt\parindent0pt"
    halign = r"\let\ifinner\iffalse\input{long}}\ifdim\wd4>\wd2 Wider\else Fits\fi"
    assert "Fits" in compiled(tmp_path, boxes + halign)
