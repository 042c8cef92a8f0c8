"""Plans, interference between links, and the files for other tools."""

import json
import pickle
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest
from conftest import one_rate

import fadecap
from fadecap.check import check

HOPS = [((0, k), (0, k + 1)) for k in range(3)]


@pytest.fixture
def street():
    """Three perfect links in a row, each way. The nodes are pairs, as links are."""
    graph = nx.grid_2d_graph(1, 4)
    nx.set_edge_attributes(graph, 1, "p")
    return fadecap.read(graph, source=(0, 0), sinks=[(0, 3)], no_overhearing=True)


@pytest.mark.parametrize(
    ("keywords", "rate"),
    [
        ({"medium": "protocol"}, 1 / 3),
        ({"conflicts": nx.Graph([HOPS[0]]).edges}, 1 / 2),
        ({"link_conflicts": nx.Graph([HOPS[::2]]).edges}, 1 / 2),
        ({"allowed_slots": [[(0, 0), (0, 2)], [(0, 1)]]}, 1 / 2),
        ({"allowed_slots": [HOPS[:2], HOPS[1:], {HOPS[0], (0, 2)}]}, 2 / 3),
    ],
)
def test_interference_by_keyword_survives_a_dict_and_a_pickle(street, keywords, rate):
    network = fadecap.read(street, **keywords)
    for own in network, network.to_dict(), pickle.loads(pickle.dumps(network)):
        assert fadecap.solve(own).rate == pytest.approx(rate, rel=1e-6)


def test_the_conflict_graph_can_be_given_back(street):
    by_links = fadecap.read(street, medium="protocol").conflict_graph()
    assert by_links.has_edge(HOPS[0], HOPS[2])
    assert not by_links.has_edge(HOPS[0][::-1], HOPS[2])
    assert fadecap.solve(street, link_conflicts=by_links.edges).rate == pytest.approx(1 / 3)
    by_nodes = fadecap.read(street, medium="reuse").conflict_graph()
    assert list(nx.complement(by_nodes).edges) == [((0, 0), (0, 3))]


@pytest.mark.parametrize(
    ("plan", "rate"),
    [
        ({"routes": [[(0, k) for k in range(4)]]}, 1),
        ({"routes": []}, 0),
        ({"slots": [HOPS[::2], [(0, 1)]]}, 1 / 2),
        ({"slots": [{"senders": HOPS[::2], "share": 0.8}, [(0, 1)]]}, 0.2),
        ({"schedule": {(0, 0): 1, (0, 1): {1: 0.3}, (0, 2): 1}}, 0.3),
        (
            {
                "schedule": pd.DataFrame(
                    {"node": [a for a, _ in HOPS], "rate": 1, "share": [None, 0.4, 1]}
                )
            },
            0.4,
        ),
    ],
)
def test_a_plan_is_a_dict_or_keywords(street, plan, rate):
    for score in fadecap.score(street, plan), fadecap.score(street, **plan):
        assert (score.rate, score.optimum) == pytest.approx((rate, 1), rel=1e-6)
        assert score.unrouted == ([] if rate else [[(0, 0), (0, 3)]])


def test_a_plan_is_a_file_or_a_solution(chain, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"slots": [{"senders": [k]} for k in range(5)]}))
    score = fadecap.score(chain, tmp_path / "plan.json", certificate=tmp_path / "proof.json")
    interval = check((tmp_path / "proof.json").read_text())
    assert 0.19999 < interval.lower <= Fraction(1, 5) <= interval.upper < 0.20001
    assert score.rate == pytest.approx(1 / 5, rel=1e-6)
    in_turns = fadecap.solve(chain, medium="reuse")
    assert fadecap.score(chain, in_turns).rate == pytest.approx(1 / 3, rel=2e-6)
    with pytest.raises(fadecap.InputError, match=r"routes\[0\]: it is no path"):
        fadecap.score(chain, routes=[[0, 2]])


def test_the_papers_model_has_prices_that_bound_its_rate():
    hops = [{"from": 0, "to": 1, "snr_db": 30}, {"from": 1, "to": 2, "snr_db": 10}]
    solution = fadecap.solve({"links": hops}, source=0, sinks=[2])
    prices = solution.table("prices").set_index("node").price
    earned = (prices[0] - prices[1]) * one_rate(30) + prices[1] * one_rate(10)
    assert earned / prices[0] == pytest.approx(solution.upper, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "keywords", "word"),
    [
        ("a.mps", {}, "ENDATA"),
        ("a.lp", {"grid": 4}, "Maximize"),
        ("a.txt", {"to": "lp"}, "Maximize"),
    ],
)
def test_export_chooses_the_format(link, tmp_path, name, keywords, word):
    fadecap.export(link, tmp_path / name, **keywords)
    assert word in (tmp_path / name).read_text()
