"""`derive system`."""

import csv
import json

import pytest
import sympy

from derivations.bundled import EXAMPLES
from tests.in_process import derive

SHOP = EXAMPLES / "systems/shop.csv"


def test_the_text_has_values_a_ranking_and_each_letter_once():
    done = derive("system", SHOP, "--up", "db and web >= 2 and switch", "--importance")
    assert done.returncode == 0, done.stderr
    assert "unavailability     2.83472968389e-05" in done.stdout
    assert "\nweb        84.7%" in done.stdout
    assert "availability = A_ops*A_switch" in done.stdout
    assert done.stdout.count("A_ops = ") == 1


def test_json_has_each_formula_whole_and_in_its_structure():
    quorum, names = EXAMPLES / "systems/quorum.csv", {"lambda": "1e-3", "mu": "0.5", "z": "1e-5"}
    settings = [f"--set={name}={x}" for name, x in names.items()]
    done = derive(
        "system", quorum, "--down", "east + west + north < 3", *settings, "--importance", "--json"
    )
    answer = json.loads(done.stdout)

    def value(entry, known):
        symbols = {name.replace("lambda", "lam"): sympy.Rational(x) for name, x in known.items()}
        return sympy.sympify(entry["text"].replace("lambda", "lam"), symbols)

    entry = answer["formulas"]["unavailability"]
    letters = {name: value(x, names) for name, x in entry["structured"]["where"].items()}
    assert value(entry, names) == value(entry["structured"], letters)
    assert float(value(entry, names)) == pytest.approx(answer["values"]["unavailability"], 1e-12, 0)
    assert list(answer["values"]["downtime_share"]) == ["east", "west", "north"]


def test_a_sweep_over_a_rate_and_a_count(tmp_path):
    (path := tmp_path / "pool.csv").write_text("component,count,failure_rate,mttr\nu,n,lam,1\n")
    vary = ["--vary", "lam=1,3", "--vary", "n=lin:1:2:2"]
    done = derive("system", path, "--up", "u", *vary, "--measure", "unavailability", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    with (tmp_path / "results/pool/sweep.csv").open(encoding="utf-8-sig") as table:
        found = {(x["lam"], x["n"]): float(x["unavailability"]) for x in csv.DictReader(table)}
    assert found == {("1", "1"): 1 / 2, ("1", "2"): 1 / 4, ("3", "1"): 3 / 4, ("3", "2"): 9 / 16}


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ([], "give one rule"),
        (["--up", "db", "--up", "web"], "give one rule"),
        (["--up", "db and wbe"], "Did you mean 'web'?"),
    ],
)
def test_bad_input_ends_with_status_2(options, fault):
    done = derive("system", SHOP, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert fault in done.stderr
