"""Reading what users type and save, and writing CSV. Nothing here runs a file as code."""

from derivations.files.csv_writing import csv_text
from derivations.files.numbers import exact, parse_number
from derivations.files.structured import parse_value, read_parameters
from derivations.files.text import read_text

__all__ = ["csv_text", "exact", "parse_number", "parse_value", "read_parameters", "read_text"]
