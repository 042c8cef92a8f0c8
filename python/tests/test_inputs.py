"""Each kind of input against a closed form, and the ids that come back."""

import copy
import io
import math
import pickle
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import one_rate

import fadecap

# s reaches d directly with p = 0.2, and by r with 0.5 and then 0.9. The cut around s binds.
TRIANGLE = [("s", "r", 0.5), ("s", "d", 0.2), ("r", "d", 0.9)]
TRIANGLE_RATE = pytest.approx(1 - 0.5 * 0.8, rel=1e-6)


@dataclass(frozen=True)
class Mast:
    height: int


def test_a_path_is_read_with_the_commands_flags(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("a,b,c\n1,2,0.5\n1,3,0.2\n2,3,0.9\n")
    columns = {"from": "a", "to": "b", "p": "c"}
    for given in (path, str(path)):
        solution = fadecap.solve(given, source=1, sinks=[3], column=columns, unit="Mbit/s")
        assert solution.rate == TRIANGLE_RATE
        assert (solution.sinks, solution.unit) == (["3"], "Mbit/s")
    assert any("3 nodes" in note for note in solution.network.notes)


def test_a_dict_is_an_instance_and_is_left_as_it_was():
    links = [{"from": 1, "to": (2, 3), "snr_db": np.float32(10)}]
    instance = {"sources": {"1": 2}, "sinks": [(2, 3)], "links": links}
    before = copy.deepcopy(instance)
    solution = fadecap.solve(instance)
    assert solution.rate == pytest.approx(one_rate(10) / 2, rel=2e-6)
    assert (solution.sources, solution.sinks) == ({1: 2}, [(2, 3)])
    assert instance == before


@pytest.mark.parametrize(
    "nodes",
    [
        (1, "1", 2),
        ("2", "2.0", " 2"),
        ((0, 0), (0, 1), (1, (1, 1))),
        (Mast(1), Mast(2), frozenset([3])),
        ("caf\u00e9", "cafe\u0301", "--sink"),
        (np.int64(0), 0.5, "<b>&"),
    ],
)
def test_the_nodes_of_a_graph_come_back_as_they_were_given(nodes):
    s, r, d = nodes
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(s, r, 0.5), (s, d, 0.2), (r, d, 0.9)], weight="p")
    graph.edges[s, r]["unused"] = object()
    solution = fadecap.solve(graph, source=s, sinks=[d])
    assert solution.rate == TRIANGLE_RATE
    assert all(back is given for back, given in zip(solution.network.nodes, nodes, strict=True))
    assert {entry["node"] for entry in solution.schedule} == {s, r}
    assert {(flow["from"], flow["to"]) for flow in solution.flows} == set(graph.edges)
    assert [cut["source_side"] for cut in solution.cuts] == [[s]]
    assert fadecap.verify(graph, solution.to_dict())
    assert fadecap.solve(solution.network, source=r, sink=d).rate == pytest.approx(0.9, rel=1e-6)


def test_an_undirected_graph_has_a_link_each_way():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 0.5, "pdr")
    for data in (graph, nx.node_link_data(graph)):
        solution = fadecap.solve(data, source=(1, 1), sinks=[(0, 0)])
        assert solution.rate == pytest.approx(0.75, rel=1e-6)
        assert solution.sinks == [(0, 0)]


def test_a_table_has_a_row_per_link_and_rate():
    table = pd.DataFrame({"src": [7, 7], "dst": [8.0, 8.0], "rate": [1, 11], "pdr": [0.9, 0.5]})
    solution = fadecap.solve(table, source=7, sinks=8)
    assert solution.rate == pytest.approx(5.5, rel=1e-6)
    assert [(type(entry["node"]), entry["rate"]) for entry in solution.schedule] == [(int, 11)]


def test_an_id_is_one_node_whatever_type_pandas_gave_its_column():
    table = pd.read_csv(io.StringIO("from,to,p\ngw,1,0.5\n 1,2.0,0.4\n"))
    assert fadecap.solve(table, source="gw", sink=2).rate == pytest.approx(0.4, rel=1e-6)


def test_a_tables_columns_can_be_named():
    table = pd.DataFrame(TRIANGLE, columns=["x", "y", "z"])
    ends = {"source": "s", "sinks": ["d"]}
    columns = {"from": "x", "to": "y", "p": "z"}
    assert fadecap.solve(table, column=columns, **ends).rate == TRIANGLE_RATE
    assert fadecap.solve(table, header=["from", "to", "p"], **ends).rate == TRIANGLE_RATE
    with pytest.raises(fadecap.InputError, match="the table"):
        fadecap.solve(table, **ends)


def test_a_missing_cell_is_refused_or_left_out():
    table = pd.DataFrame([*TRIANGLE, ("d", "s", math.nan)], columns=["from", "to", "p"])
    with pytest.raises(fadecap.InputError, match="link 4"):
        fadecap.solve(table, source="s", sinks=["d"])
    assert fadecap.solve(table, source="s", sinks=["d"], skip_empty=True).rate == TRIANGLE_RATE
    table.loc[3] = [None, "s", 0.5]
    with pytest.raises(fadecap.InputError, match="link 4: a node id is missing"):
        fadecap.read(table)


def test_a_matrix_has_a_row_per_sender():
    p = np.array([[1, 0.5, 0.2], [0, 1, 0.9], [np.nan, 0, 1]])
    for matrix in (p, p.tolist()):
        solution = fadecap.solve(matrix, matrix="p", source=0, sinks=[2])
        assert (solution.rate, solution.sinks) == (TRIANGLE_RATE, [2])
    labelled = pd.DataFrame(p, index=[30, 20, 10], columns=[30, 20, 10])
    solution = fadecap.solve(labelled, matrix="p", source=30, sinks=[10])
    assert (solution.rate, solution.sinks) == (TRIANGLE_RATE, [10])
    snr = np.array([[np.nan, 10], [-np.inf, np.nan]])
    rate = fadecap.solve(snr, matrix="snr_db", source=0, sinks=[1]).rate
    assert rate == pytest.approx(one_rate(10), rel=2e-6)


def test_a_network_can_be_listed_edited_and_pickled(chain):
    network = pickle.loads(pickle.dumps(fadecap.read(chain)))
    assert network.nodes == list(range(6))
    assert set(network.to_networkx().edges) == set(nx.path_graph(6).to_directed().edges)
    instance = network.to_dict()
    instance["links"][0]["delivery"][0]["p"] = 0.25
    assert fadecap.solve(instance).rate == pytest.approx(0.25, rel=1e-6)


def test_a_pickle_of_three_parts_still_opens(chain):
    network, opened = fadecap.read(chain), fadecap.Network.__new__(fadecap.Network)
    opened.__setstate__(network.__getstate__()[:3])
    assert opened.to_dict() == network.to_dict()


@pytest.mark.parametrize(
    ("network", "keywords", "message"),
    [
        ("absent.csv", {}, "absent.csv"),
        (42, {}, "type int is not a network"),
        (np.eye(2), {}, "matrix="),
        (np.ones((2, 3)), {"matrix": "p"}, "not square"),
        ({"links": [{"from": "a", "to": "b"}]}, {}, "no source"),
        ({"links": [{"from": "a", "to": None}]}, {}, "the dict"),
        ({"links": 3}, {}, "the dict"),
        (nx.DiGraph([(0, 1, {"p": 1.5})]), {"source": 0, "sink": 1}, r"outside \[0, 1\]"),
        (nx.DiGraph([(0, 1, {"p": 1})]), {"source": 0, "sink": 9}, "not a node"),
    ],
)
def test_bad_input_is_a_value_error_with_the_cause_and_the_fix(network, keywords, message):
    with pytest.raises(ValueError, match=message) as raised:
        fadecap.solve(network, **keywords)
    assert isinstance(raised.value, fadecap.InputError)
    assert "fix: " in str(raised.value)


def test_a_network_that_was_read_without_terminals_is_not_solved_without_them():
    network = fadecap.read({"links": [{"from": "a", "to": "b"}]})
    for function in (fadecap.solve, fadecap.bound, fadecap.distributed, fadecap.region):
        with pytest.raises(fadecap.InputError, match="no source"):
            function(network)


def test_bad_keywords_are_named(chain):
    with pytest.raises(TypeError, match="'time_limt'; did you mean 'time_limit'"):
        fadecap.solve(chain, time_limt=1)
    with pytest.raises(TypeError, match="'tolerance'"):
        fadecap.read(chain, tolerance=0.1)
    for keywords, message in [
        ({"medium": "ether"}, "separate, single, reuse"),
        ({"tolerance": 2}, "out of range"),
        ({"sinks": []}, "empty"),
        ({"threads": 0}, "out of range"),
        ({"layers": 2}, "measured"),
        ({"channels": {9: "a"}}, "9 is not a node"),
    ]:
        with pytest.raises(fadecap.InputError, match=message):
            fadecap.solve(chain, **keywords)
