"""Comparisons that forgive another processor's last digits, and nothing else."""

import base64
import io
import math
import re

import numpy as np
import pypdfium2
from PIL import Image

# Twelve digits are shown, so a rounding that tips the other way moves a number by up to 1e-11.
RELATIVE_NOISE = 2e-11
# Of 255. Noise can shift the shade of an edge; a moved line or another letter changes it outright.
SHADE_NOISE = 24

_DECIMAL = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?|\d+e[+-]?\d+)")


def same_text(old, new):
    old_parts, new_parts = _DECIMAL.split(old), _DECIMAL.split(new)
    numbers = zip(old_parts[1::2], new_parts[1::2], strict=True)
    return old_parts[::2] == new_parts[::2] and all(_same_decimal(a, b) for a, b in numbers)


def _same_decimal(old, new):
    # Decimals beyond the range of a double would all compare as 0 or as infinity.
    return old == new or (0 < float(old) < math.inf and same_data(float(old), float(new)))


def same_data(old, new):
    """For the JSON of cell outputs."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(
            _same_base64_picture(old[key], new[key])
            if key == "image/png" and isinstance(old[key], str)
            else same_data(old[key], new[key])
            for key in old
        )
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(same_data, old, new))
    if isinstance(old, str) and isinstance(new, str):
        return same_text(old, new)
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=RELATIVE_NOISE)
    return old == new


def same_file(old, new):
    """For the CSV, PNG and PDF of a figure."""
    if old.read_bytes() == new.read_bytes():
        return True
    if old.suffix == ".csv":
        return same_text(old.read_text("utf-8"), new.read_text("utf-8"))
    return _same_picture(_picture(old), _picture(new))


def _picture(path):
    if path.suffix == ".pdf":
        return pypdfium2.PdfDocument(path.read_bytes())[0].render(scale=4).to_pil()
    return Image.open(io.BytesIO(path.read_bytes()))


def _same_base64_picture(old, new):
    return _same_picture(*(Image.open(io.BytesIO(base64.b64decode(png))) for png in (old, new)))


def _same_picture(old, new):
    old, new = (np.asarray(picture.convert("RGB"), dtype=int) for picture in (old, new))
    return old.shape == new.shape and np.abs(old - new).max() <= SHADE_NOISE
