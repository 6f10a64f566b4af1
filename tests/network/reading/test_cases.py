"""Small files that are each easy to misread."""

import contextlib
from pathlib import Path

import pytest

from derivations.errors import InputError, InputWarning
from derivations.network import read_network, reliability

pytestmark = pytest.mark.usefixtures("no_other_warnings")
CASES = Path(__file__).parent / "cases"
T, L = ["a", "c"], {"link_availability": "0.9"}


@pytest.mark.parametrize(
    ("name", "terminals", "options", "right", "doubt"),
    [
        ("yed_no_arrows.graphml", ["c", "a"], L, 0.981, None),
        ("yed_group.gml", None, L, 0.9, None),
        ("directed.gexf", T, L, 0, None),
        ("directed.gexf", T, L | {"undirected": True}, 0.81, None),
        ("link_values.gexf", T, L, 0.45, None),
        ("gephi_directed.csv", T, L, 0, None),
        ("gephi_directed.csv", T, L | {"undirected": True}, 0.81, None),
        ("graphology.json", ["1", "0"], {}, 0, None),
        ("graphology.json", ["0", "1"], {}, 0.5, None),
        ("upper_case_id.gml", T, L, 0.81, None),
        ("foreign_element.graphml", None, L, 0.9, None),
        ("not_a_multigraph.json", None, L, 0.9, "no multigraph"),
        ("p_attr.gml", T, L, 0.5, "default is not used"),
        ("p_fail_bracket.csv", T, {}, 0.9801, None),
        ("power_P_column.csv", T, L, 0.81, r"'P \(MW\)' is ignored"),
        ("out_of_service.csv", T, L, 0.81, None),
        ("unavailability.csv", T, {}, 0.992016, None),
        ("mtbf_mttr.csv", T, {}, 0.998001, None),
        ("expression_cell.csv", T, {}, 0.998001, None),
        ("length_km.csv", T, {"link_availability": "1/(1 + 2.4e-5*length)"}, 0.9904743310257, None),
        ("from_bus.csv", None, L, 0.81, "'Perm OutRate' is ignored"),
        ("headerless.txt", T, L, 0.81, None),
        ("cytoscape.json", None, L, 0.9, None),
        ("label_is_an_id.graphml", ["Miami", "Bogota"], L, 0.81, None),
        ("label_is_an_id.graphml", ["0", "1"], L, 0.81, None),
        ("srlg.csv", T, {"risks": {"duct1": "0.99"}}, 0.989901, None),
        ("srlg.csv", T, {}, 0.9999, "risks={'duct1': 'P'}"),
    ],
)
def test_the_right_answer(name, terminals, options, right, doubt):
    with pytest.warns(InputWarning, match=doubt) if doubt else contextlib.nullcontext():
        network = read_network(CASES / name, **options)
    assert reliability(network, terminals).reliability == pytest.approx(right, rel=1e-12)


def test_megawatts_give_no_answer():
    with pytest.warns(InputWarning, match="no such unit"):
        network = read_network(CASES / "power_P_column.csv")
    with pytest.raises(InputError, match="no probability"):
        reliability(network, T)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("out_of_service.csv", "left out 1 link not in service"),
        ("yed_group.gml", "left out 1 group of nodes: 'Site'"),
        ("label_is_an_id.graphml", "'1' means the node with that id; the label is '1#2'"),
    ],
)
def test_what_is_left_out_or_renamed_is_noted(name, note):
    assert read_network(CASES / name).notes == (note,)
