"""What a release answers on each example: its `--json`, and the names in what `--out` writes.

To pin a release, run this while the package is still that of the release:
`python -m tests.promises.answers > tests/promises/COMMIT.json`.
"""

import json
import shlex
import tempfile
from pathlib import Path

from derivations.bundled import EXAMPLES
from derivations.results import DIGITS
from tests import in_process
from tests.promises.surface import latex_macros

SHOP = "system systems/shop.csv --up 'db and web >= 2 and switch'"
QUORUM = "system systems/quorum.csv --up 'east + west + north >= 3'"
BACKBONE = "network networks/backbone.csv --terminal Lisbon --terminal Warsaw"
BRIDGE = "network networks/bridge.csv --terminal s --terminal t"
TMR = "markov models/tmr.csv --down failed"

ANSWERED = [
    TMR,
    f"{TMR} --set lambda=1e-4 --set mu=1/8 --time 8760 --sensitivity",
    "markov models/duplex.csv --down one --down failed --causes --measure cause",
    "markov models/duplex.csv --down failed --start both=0.9 --start one=0.1 --measure mttf",
    "markov models/duplex.csv --down failed --causes --reward both=100 --reward one=50"
    " --set lambda=1e-3 --set mu=0.1 --set c=0.99 --time 100",
    "markov models/inspection.csv --up running --set T=100 --set S=2 --set R=20 --set p=0.1",
    "markov models/proof_test.csv --up working --set lambda=1e-6 --set mu=1/8 --set T=8760"
    " --time 10000",
    "markov models/raid6.csv --down 'data lost' --set n=8 --set lambda=1e-6 --set mu=1/24"
    " --set rho=1/100",
    "markov models/redundant.sm --set N=2 --down down",
    f"{SHOP} --importance",
    f"{QUORUM} --measure unavailability",
    f"{QUORUM} --set lambda=1e-3 --set mu=0.5 --set z=1e-5 --time 100 --measure mttf"
    " --measure unreliability --measure interval_unavailability",
    "system systems/power.csv --up 'generator and switchboard and (feeder_a or feeder_b)'"
    " --time 8760",
    f"{BACKBONE} --importance",
    f"{BRIDGE} --link-availability 0.9 --formula",
    "network networks/bridge.csv --all-terminal --link-availability 0.9 --polynomial",
    "network networks/campus.gml --terminal Gateway --terminal 2",
    "network networks/fibre.gml --source Zurich --source Geneva --terminal Lugano"
    " --risk tunnel=0.9999 --mttr tunnel=3d --cuts 3",
    "network networks/nodes4.csv --terminal 1 --terminal 4 --directed",
    "network networks/nodes6.csv --terminal 1 --terminal 6",
    "network networks/nodes8.csv --terminal 1 --terminal 8",
    "network networks/nodes9.csv --terminal 1 --terminal 9 --node-availability 0.99",
    "network networks/nodes11-stand-in.csv --all-terminal",
]
# One command a kind of model, since each runs a notebook.
EXPORTED = [
    f"{TMR} --set lambda=1e-4 --set mu=1/8 --time 8760 --vary lambda=1e-4,1e-3",
    f"{QUORUM} --set lambda=1e-3 --set mu=0.5 --set z=1e-5 --vary z=1e-5,1e-4",
    f"{BRIDGE} --link-availability 0.9 --vary link_availability=0.9,0.99",
]


def printed_json(command, *options):
    """Its decimals are cut to the digits that are promised, which no processor changes."""
    done = in_process.derive(*shlex.split(command), "--json", *options, cwd=EXAMPLES)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_float=lambda text: float(f"{float(text):.{DIGITS}g}"))


def exported(command):
    """The sweep that a command prints, and the names by which users reach what it writes."""
    with tempfile.TemporaryDirectory() as scratch:
        sweep = printed_json(command, "--out", scratch)
        (folder,) = (path for path in Path(scratch).iterdir() if path.is_dir())
        files = [path for path in folder.rglob("*") if path.is_file()]
        names = [path.relative_to(scratch).as_posix() for path in files]
        names += latex_macros((folder / "formulas.tex").read_text("utf-8"))
        results = json.loads((folder / "results.json").read_bytes())
        names += list(results)
        for part in ("parameters", "values", "formulas"):
            names += [f"{part}/{name}" for name in results[part]]
    return {"sweep": sweep, "names": sorted(names)}


if __name__ == "__main__":
    pins = {
        "answered": {command: printed_json(command) for command in ANSWERED},
        "exported": {command: exported(command) for command in EXPORTED},
    }
    print(json.dumps(pins, indent=1))
