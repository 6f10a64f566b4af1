"""Formulas, numbers and users' text as LaTeX that both MathJax and pdflatex accept."""

from derivations.latex.printer import breakable_latex, formula_entry, latex, latex_number

__all__ = ["breakable_latex", "formula_entry", "latex", "latex_number"]
