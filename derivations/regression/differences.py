"""What differs between the recorded and the fresh, as lines of text. No line means no difference.

The comparisons forgive another processor's last digits, and nothing else.
"""

import base64
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from derivations.runner.cell_warnings import without_places
from derivations.runner.refresh import PICTURES

# Twelve digits are shown, so a rounding that tips the other way moves a number by up to 1e-11.
RELATIVE_NOISE = 2e-11
# Of 255. Noise can shift the shade of an edge; a moved line or another letter changes it outright.
SHADE_NOISE = 24

_DECIMAL = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?|\d+e[+-]?\d+)")

_SHOWN = 4  # differing lines of one text
_WIDTH = 100  # characters of one line
_ADDRESS = re.compile(r"(?<= at 0x)[0-9a-fA-F]+(?=>)")
_WIDGET = "application/vnd.jupyter.widget-view+json"  # holds only a random name


def same_text(old: str, new: str) -> bool:
    """Equal but for the noise in their decimals."""
    old_parts, new_parts = _DECIMAL.split(old), _DECIMAL.split(new)
    numbers = zip(old_parts[1::2], new_parts[1::2], strict=True)
    return old_parts[::2] == new_parts[::2] and all(_same_decimal(a, b) for a, b in numbers)


def _same_decimal(old: str, new: str) -> bool:
    # Decimals beyond the range of a double would all compare as 0 or as infinity.
    if not 0 < float(old) < math.inf:
        return old == new
    return math.isclose(float(old), float(new), rel_tol=RELATIVE_NOISE)


def same_picture(old: bytes, new: bytes) -> bool:
    """For the content of two PNG, JPEG or PDF files."""
    if old == new:
        return True
    try:
        before, after = _pixels(old), _pixels(new)
    except (OSError, RuntimeError):  # one is no picture
        return False
    return before.shape == after.shape and bool(np.abs(before - after).max() <= SHADE_NOISE)


def _pixels(content: bytes) -> Any:
    if content.startswith(b"%PDF"):
        import pypdfium2  # only a checkout's figures are kept as PDF

        picture = pypdfium2.PdfDocument(content)[0].render(scale=4).to_pil()
    else:
        picture = Image.open(io.BytesIO(content))
    return np.asarray(picture.convert("RGBA"), dtype=np.int16)


def of_outputs(recorded: Sequence[Any], fresh: Sequence[Any]) -> list[str]:
    """For a cell's outputs, but for their pixels. Each is shown in the plainest form."""
    lines: list[str] = []
    absent: dict[str, str] = {}
    for old, new in zip_longest(map(_forms, recorded), map(_forms, fresh), fillvalue=absent):
        kinds = sorted(old | new, key=lambda kind: (kind != "text/plain", "json" in kind, kind))
        if old.keys() != new.keys() and old and new:
            lines += _pair(*(f"{_plainest(x)[:60]} ({', '.join(x)})" for x in (old, new)))
        else:
            found = (_of_text(old.get(kind), new.get(kind)) for kind in kinds)
            lines += next(filter(None, found), [])
    return lines


def of_pictures(recorded: Sequence[Any], fresh: Sequence[Any]) -> list[str]:
    """For the pixels in a cell's outputs."""
    pairs = zip(_pictures(recorded), _pictures(fresh), strict=False)
    return [
        f"the picture differs ({title})"
        for (_, old), (title, new) in pairs
        if not same_picture(old, new)
    ]


def of_figures(recorded: Mapping[str, Path], fresh: Mapping[str, Path], pixels: bool) -> list[str]:
    """For the files of a notebook's figures, by name."""
    lines = []
    for name in sorted({*recorded, *fresh}):
        if name not in recorded:
            lines.append(f"{name} was not recorded")
        elif name not in fresh:
            lines.append(f"{name} is no longer drawn")
        elif name.endswith(".csv"):
            old, new = (files[name].read_text("utf-8", "replace") for files in (recorded, fresh))
            if found := _of_text(old, new):
                columns = new.partition("\n")[0][:_WIDTH]
                lines += [f"the data of {name} differs ({columns})", *found]
        elif pixels and not same_picture(recorded[name].read_bytes(), fresh[name].read_bytes()):
            lines.append(f"the picture {name} differs")
    return lines


def _forms(output: Any) -> dict[str, str]:
    """An output as texts by kind, without what changes from one run to the next."""
    if output["output_type"] == "error":
        return {"error": f"{output['ename']}: {output['evalue']}"}
    if output["output_type"] == "stream":
        is_error = output["name"] == "stderr"
        forms = {output["name"]: without_places(output["text"]) if is_error else output["text"]}
    else:
        forms = {k: "" if k in (*PICTURES, _WIDGET) else x for k, x in output["data"].items()}
    return {kind: _ADDRESS.sub("…", _as_text(form)) for kind, form in sorted(forms.items())}


def _as_text(form: Any) -> str:
    if isinstance(form, str):
        return form
    return json.dumps(form, indent=0, sort_keys=True, ensure_ascii=False)


def _plainest(forms: Mapping[str, str]) -> str:
    return " ".join(forms.get("text/plain", next(iter(forms.values()))).split())


def _pictures(outputs: Sequence[Any]) -> Iterator[tuple[str, bytes]]:
    for data in (output.get("data", {}) for output in outputs):
        for kind in PICTURES:
            if kind in data:
                yield data.get("text/plain", kind), base64.b64decode(data[kind])


def _of_text(old: str | None, new: str | None) -> list[str]:
    # Git may change the line ends of a file, and Windows those of what a program prints.
    before, after = ([] if x is None else re.split(r"\r?\n", x) for x in (old, new))
    pairs: list[tuple[Any, Any]] = list(zip_longest(before, after))
    if len(before) != len(after):
        blocks = SequenceMatcher(None, before, after).get_opcodes()
        pairs = [pair for _, a, b, c, d in blocks for pair in zip_longest(before[a:b], after[c:d])]
    pairs = [(a, b) for a, b in pairs if a is None or b is None or not same_text(a, b)]
    pairs = [pair for pair in pairs if any(pair)] or pairs  # blank lines only for want of others
    lines = [line for pair in pairs[:_SHOWN] for line in _pair(*pair)]
    return lines + [f"and {len(pairs) - _SHOWN} more lines"] * (len(pairs) > _SHOWN)


def _pair(old: str | None, new: str | None) -> list[str]:
    """Two lines, cut to where they part."""
    shared = next((i for i, (a, b) in enumerate(zip_longest(old or "", new or "")) if a != b), 0)
    start = shared - _WIDTH // 2 if shared > _WIDTH * 0.8 else 0

    def cut(line: str | None) -> str:
        if not line:
            return "(nothing)" if line is None else "(an empty line)"
        return "…" * bool(start) + line[start:][:_WIDTH] + "…" * (len(line) > start + _WIDTH)

    return [f"recorded: {cut(old)}", f"now:      {cut(new)}"]
