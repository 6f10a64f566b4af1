"""Reading what users type and save, and writing CSV. Nothing here runs a file as code."""

from derivations.files.csv import csv_text
from derivations.files.expressions import Expression, normal_name, parse_expression
from derivations.files.numbers import exact, parse_number
from derivations.files.parameters import parse_value, read_parameters
from derivations.files.tables import Column, ReadOptions, read_table, warn_similar_names
from derivations.files.text import read_text

__all__ = [
    "Column", "Expression", "ReadOptions", "csv_text", "exact", "normal_name", "parse_expression",
    "parse_number", "parse_value", "read_parameters", "read_table", "read_text",
    "warn_similar_names",
]  # fmt: skip
