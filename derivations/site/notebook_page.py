"""A notebook as a page to read: its set-up folded, its figures with captions, and its downloads."""

import ast
import base64
import copy
import re
import shutil
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_markdown_cell

from derivations.report.output import as_markdown
from derivations.results import RECORD
from derivations.runner.outputs import outputs_of
from derivations.site.sources import Source

_FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG", "csv": "Data (CSV)"}

# Furo's own list needs a wider screen than is left beside the code, and it asks for this class.
_CONTENTS = """```{contents}
:local:
:depth: 1
:backlinks: none
:class: this-will-duplicate-information-and-it-is-still-useful-here
```"""


@dataclass(frozen=True)
class Figure:
    """A recorded figure. Its `caption` is Markdown, and may be empty."""

    source: Source
    name: str
    png: bytes
    caption: str

    @property
    def anchor(self) -> str:
        """Its place on the notebook's page."""
        return f"figure-{self.name}"

    def image(self, root: str = "") -> str:
        """The picture, for a page from which `root` leads to the top of the site."""
        width = int.from_bytes(self.png[16:20]) // 2  # half the pixels, for sharp type
        return f'<img src="{self._address(root, "png")}" alt="{self.name}" width="{width}">'

    def downloads(self, root: str = "") -> str:
        """Links to its files."""
        links = (
            f'<a href="{self._address(root, suffix)}">{label}</a>'
            for suffix, label in _FORMATS.items()
            if suffix == "png" or self._file(suffix).is_file()
        )
        return f'<p class="downloads"><code>{self.name}</code> {" ".join(links)}</p>'

    def write(self, site: Path) -> None:
        """Put its files where the links lead."""
        folder = site / "figures" / self.source.page
        folder.mkdir(parents=True, exist_ok=True)
        for file in filter(Path.is_file, map(self._file, _FORMATS)):
            shutil.copyfile(file, folder / file.name)
        (folder / f"{self.name}.png").write_bytes(self.png)

    def _file(self, suffix: str) -> Path:
        return self.source.figures / f"{self.name}.{suffix}"

    def _address(self, root: str, suffix: str) -> str:
        return f"{root}figures/{quote(self.source.page)}/{self.name}.{suffix}"


def figures_of(source: Source) -> dict[str, Figure]:
    """By name. The caption is a paragraph that opens the next cell with a bold "Figure"."""
    figures, cells = {}, source.document.cells
    for cell, following in zip_longest(cells, cells[1:]):
        caption = following and re.match(r"\*\*Figure.*(?:\n.+)*", following.source)
        for output in cell.get("outputs", []):
            if name := figure_name(output):
                png = base64.b64decode(output.data["image/png"])
                figures[name] = Figure(source, name, png, caption[0] if caption else "")
    return figures


def figure_name(output: Any) -> str:
    """The name under which an output records a figure, if it does."""
    record = output.get("data", {}).get(RECORD, {})
    return str(record["name"]) if record.get("kind") == "figure" else ""


def for_reading(source: Source) -> Any:
    """A copy of the notebook, for MyST-NB."""
    document, figures = copy.deepcopy(source.document), figures_of(source)
    document.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for output in outputs_of(document):
        if figure := figures.get(figure_name(output)):
            shown = figure.image("../") + figure.downloads("../")
            output.data = {"text/html": f'<div id="{figure.anchor}">{shown}</div>'}
            output.metadata = {}
    for cell in document.cells:
        if cell.cell_type == "code" and (what := _folded(cell)):
            cell.metadata.tags = list({*cell.metadata.get("tags", []), "hide-input"})
            prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
            cell.metadata.mystnb = prompts | cell.metadata.get("mystnb", {})
    texts = [cell for cell in document.cells if cell.cell_type == "markdown"]
    head = next((cell for cell in texts if cell.source.startswith("# ")), None)
    if not head:
        document.cells.insert(0, head := new_markdown_cell(f"# {as_markdown(source.title)}"))
    title, _, introduction = head.source.partition("\n")
    link = f'<a href="{quote(source.page)}.ipynb" download>Download this notebook</a>'
    head.source = "\n\n".join([title, f'<p class="downloads">{link}</p>', _CONTENTS, introduction])
    document.nbformat_minor = nbformat.v4.nbformat_minor
    return nbformat.validator.normalize(document)[1]


def _folded(cell: Any) -> str:
    """What a cell that is no part of the derivation holds. Its outputs stay in sight."""
    if "report.parameters(" in cell.source or "hide-input" in cell.metadata.get("tags", []):
        return "the set-up"
    try:
        statements = ast.parse(cell.source).body
    except SyntaxError:  # such as a magic of IPython
        return ""
    only_imports = all(isinstance(line, ast.Import | ast.ImportFrom) for line in statements)
    return "the imports" if statements and only_imports else ""
