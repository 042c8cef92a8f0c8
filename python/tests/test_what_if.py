"""Outages, upgrades, relays, targets and the preset, against closed forms."""

import json
import pickle

import networkx as nx
import pandas as pd
import pytest

import fadecap

ASKED = {"gateway": 0, "download": True, "medium": "single"}


@pytest.fixture
def street():
    """Homes 1 and 2 take 1 and 1 + 4 transmissions. Home 4 needs the planned site 3."""
    graph = nx.DiGraph()
    for near, p in enumerate([1, 0.25, 1, 1]):
        graph.add_edge(near, near + 1, p=p, rate=6)
    graph.nodes[3]["planned"] = True
    nx.set_node_attributes(graph, {node: node for node in graph}, "x")
    nx.set_node_attributes(graph, 0, "y")
    return graph


def test_rankings_name_the_callers_own_nodes(street):
    failures = fadecap.outages(street, **ASKED)
    assert (failures.before, failures.cut_off) == (pytest.approx(1), [4])
    assert [(own["node"], own["cut_off"]) for own in failures.outages[:2]] == [
        (0, [1, 2]),
        (1, [2]),
    ]
    assert list(failures.table("outages").rate[2:]) == pytest.approx([1, 6])
    best = fadecap.upgrades(street, top=1, **ASKED).upgrades[0]
    assert (best["from"], best["to"], best["rate"]) == (1, 2, pytest.approx(2))
    with pytest.raises(fadecap.InputError, match="gain"):
        fadecap.upgrades(street, gain=0, **ASKED)


def test_a_planned_site_survives_pickling_and_can_be_built(street):
    network = fadecap.read(street, **ASKED)
    for copy in [network, pickle.loads(pickle.dumps(network)), fadecap.read(network.to_dict())]:
        assert (copy.nodes, copy.planned_sites, len(copy.links)) == ([0, 1, 2, 4], [3], 2)
        placement = fadecap.place(copy, relay=True)
        assert (placement.chosen, placement.rate) == ([3], pytest.approx(6 / 13))
    assert fadecap.place(network, serve_first=True).chosen == [4]


def test_a_target_judges_each_node(street):
    street.remove_nodes_from([3, 4])
    solution = fadecap.solve(street, fair=True, target=0.9, **ASKED)
    for copy in [solution, pickle.loads(pickle.dumps(solution))]:
        assert (copy.promise.met, copy.promise.below) == (True, [2])
    assert [row["meets_target"] for row in solution.service] == [False, True]
    assert "yes, all can have 0.9" in str(solution)
    features = json.loads(solution.to_geojson())["features"]
    assert features[-1]["properties"]["download"] == pytest.approx(0.6, rel=1e-3)
    assert fadecap.solve(street, **ASKED).promise is None


def test_the_preset_reads_a_table_of_sites_or_links_and_yields_to_false():
    sites = pd.DataFrame({"x": [0, 100], "y": 0, "gateway": [True, False]})
    budget = {"path_loss": 3, "tx_dbm": 20, "frequency": 2.4e9, "noise_dbm": -95}
    spelled_out = fadecap.solve(sites, radio="wifi-n", gateways=True, download=True, **budget)
    assert fadecap.solve(sites, preset="wifi").rate == pytest.approx(spelled_out.rate, rel=2e-6)
    links = pd.DataFrame({"from": [0], "to": [1], "p": [0.5]})
    stored = fadecap.read(links, preset="wifi", gateway=0, fair=False).to_dict()
    assert "fair" not in stored
    assert stored["links"][0]["delivery"] == [{"rate": 65, "p": 0.5}]
    assert fadecap.read(fadecap.read(links), preset="wifi", gateway=0).to_dict()["fair"]
