"""Telling a file's format, and refusing by name those that are not read."""

import re
from pathlib import Path

from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.files.text import ZIP, decode
from derivations.network.reading.gml import parse_gml
from derivations.network.reading.json import OtherJson, parse_json
from derivations.network.reading.records import GraphFile
from derivations.network.reading.xml import Gexf, GraphML, Xgmml

_SUFFIXES = {
    ".gml": "GML", ".graphml": "XML", ".gexf": "XML", ".xml": "XML", ".xgmml": "XML",
    ".json": "JSON", ".cyjs": "JSON",
}  # fmt: skip
_OPENINGS = {
    "XML": r"\s*<",
    "JSON": r"\s*(\{|\[\s*\{)",
    "GML": r"(?im)(.*\n){0,9}?[ \t]*graph\s*\[",
}
_DOT = r"(?i:(strict\s+)?(di)?graph)\b[^\[\n{]*+\n?[ \t]*\{"
# By name: the suffixes, and a pattern that is found near the beginning.
_OTHER_TEXT = {
    "DOT": (".dot .gv", rf"^[ \t]*{_DOT}"),
    "Pajek": (".net .paj", r"(?i)^\*(vertices|network)\b"),
    "LEDA": (".gw .lgr .leda", r"^LEDA\.GRAPH"),
    "graph6 or sparse6": (".g6 .s6 .d6", r"^>>(di)?(graph|sparse)6<<|\A[:&]?[?-~]+\s*\Z"),
    "Matrix Market": (".mtx", r"^%%MatrixMarket"),
    "DIMACS": (".dimacs .col .gr", r"^p [a-z]+ +\d+ +\d+"),
    "SteinLib's STP": (".stp", r"(?i)^section graph"),
    "GDF": (".gdf", r"^nodedef>"),
    "UCINET's DL": (".dl", r"(?i)\Adl[\s,]+n\s*="),
    "Netdraw's VNA": (".vna", r"(?i)^\*(node|tie) data"),
    "Tulip": (".tlp", r"^\(tlp\b"),
    "Trivial Graph Format": (".tgf", r"\A(\d+\b.*\n)+#\n\d"),
    "Cytoscape's SIF": (".sif", r"\A(\S+\s+p[pd]\s+\S+\n)+\Z"),
    "LGL": (".lgl", r"\A# \S+\n[^#\s]+\n"),
    "SNDlib": ("", r"^\?SNDlib"),
    "EPANET": (".inp", r"^\[(JUNCTIONS|PIPES)\]"),
    "MATPOWER": (".m", r"^mpc\.\w+ *="),
    "an adjacency list": (".adjlist", r"^#.*\n# GMT .*\n# .*\n[^{]*\Z"),
}
_OTHER_XML = {
    "GXL": r"<gxl\b",
    "SNDlib": r"<network\b[^>]*sndlib",
    "draw.io": r"<mx(file|GraphModel)\b",
    "SVG": r"<svg\b",
}
_OTHER_JSON = {
    "GraphSON": r'"(vertices|outE|inE|_outV|outV)"\s*:|"tinker:graph"',
    "NetworkX's adjacency JSON": r'"adjacency"\s*:',
    "NetworkX's tree JSON": r'"children"\s*:',
    "JSON Graph Format": r'\A\s*\{\s*"graphs?"\s*:[\s\S]*"nodes"',
    "Cytoscape's CX": r'"(numberVerification|CXVersion)"',
    "GeoJSON": r'"FeatureCollection"',
}


def parse_graph(content: bytes, path: Path, options: ReadOptions) -> GraphFile | None:
    """The graph of a GML, XML or JSON file, or None if the file is none of these."""
    start = _beginning(content)
    syntax = next((kind for kind, opening in _OPENINGS.items() if re.match(opening, start)), None)
    if not (syntax := syntax or _SUFFIXES.get(path.suffix.lower())):
        return None
    text = decode(content, path, options.encoding or _declared_encoding(content), options.names)
    if syntax == "XML":
        root = re.search(r"<(?:[\w.-]+:)?(graphml|gexf)\b", start)
        if not root:
            if re.search(r"<graph\b[^>]*XGMML|<att\s", start):
                return Xgmml(str(path)).read(text)
            _refuse_any(_OTHER_XML, start, path)
        return (Gexf if root and root[1] == "gexf" else GraphML)(str(path)).read(text)
    if syntax == "GML":
        _refuse_any({"DOT": rf"\A(\s|//.*|#.*|/\*.*\*/)*+{_DOT}"}, start, path)
        return parse_gml(text, str(path))
    try:
        return parse_json(text, str(path))
    except OtherJson:
        _refuse_any(_OTHER_JSON, start, path)
        raise


def refuse_other_formats(content: bytes, path: Path) -> None:
    """Raise an InputError if this is a text format that could pass for a list of links."""
    _refuse_any({name: sign for name, (_, sign) in _OTHER_TEXT.items()}, _beginning(content), path)
    for name, (suffixes, _) in _OTHER_TEXT.items():
        if path.suffix.lower() in suffixes.split():
            raise not_read(path, name)


def not_read(path: Path, name: str) -> InputError:
    """The error for a file in the format of this name."""
    return InputError(
        f"{path} looks like {name}, which is not read. Save it as GraphML, GML, GEXF, node-link "
        "JSON or a table with the columns source and target; in Python, see from_networkx."
    )


def _refuse_any(signs: dict[str, str], text: str, path: Path) -> None:
    for name, sign in signs.items():
        if re.search(sign, text, re.MULTILINE):
            raise not_read(path, name) from None


def _beginning(content: bytes) -> str:
    """Enough to show the keywords, which are ASCII in any encoding."""
    start = content[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return "" if content.startswith(ZIP) else re.sub(r"\r\n?", "\n", start.decode("latin-1"))


def _declared_encoding(content: bytes) -> str | None:
    """The code page that an XML declaration names. Unicode is left to the reader to detect."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", content[:200])
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
