"""Uplinks, households and channels from Python's own containers, against closed forms."""

import pickle

import networkx as nx
import pandas as pd
import pytest

import fadecap

TRAFFIC = {"gateways": True, "download": True, "medium": "reuse"}
BUDGET = {"path_loss": 3, "tx_dbm": 20, "frequency": 2.4e9, "noise_dbm": -95}


def street():
    """Two channels of 6 from the hall to the flats, and a cable of 4 on to the farm."""
    graph = nx.MultiGraph()
    graph.add_edge((0, 0), (0, 1), channel=1, p=1, rate=6)
    graph.add_edge((0, 0), (0, 1), channel=36, p=1, rate=6)
    graph.add_edge((0, 1), (0, 2), type="fibre", capacity=4)
    return graph


@pytest.mark.parametrize(
    "nodes",
    [
        {(0, 0): {"uplink": 50, "homes": 0}, (0, 1): {"homes": 5}},
        pd.DataFrame({"uplink": [50, None], "homes": [0, 5]}, index=[(0, 0), (0, 1)]),
    ],
)
def test_each_node_has_its_whole_rate_and_that_of_a_household(nodes):
    solution = fadecap.solve(street(), nodes=nodes, **TRAFFIC)
    rates = {row["node"]: (row["rate"], row["rate_per_weight"]) for row in solution.service}
    assert rates == {(0, 1): pytest.approx((10, 2), 1e-5), (0, 2): pytest.approx((2, 2), 1e-5)}
    assert solution.network.nodes == [(0, 0), (0, 1), (0, 2)]
    assert {link["channel"] for link in solution.network.links} == {"1", "36"}
    assert {flow["via"] for flow in solution.flows if flow["from"] == (0, 0)} == {
        "channel 1",
        "channel 36",
    }
    assert fadecap.verify(pickle.loads(pickle.dumps(solution.network)), solution)
    assert solution.network.to_networkx().number_of_edges() == 5


def test_an_uplink_is_laid_over_a_network_that_was_read():
    network = fadecap.read(street(), gateway=[(0, 0)], medium="reuse")
    for uplink in [(9, 3), "9/3"]:
        assert fadecap.solve(network, uplink=uplink, download=True).rate == pytest.approx(3, 1e-5)
        assert fadecap.solve(network, uplink=uplink, upload=True).rate == pytest.approx(1, 1e-5)
    placement = fadecap.place(network, uplink=3, download=True, candidate=[(0, 2)])
    assert (placement.before, placement.rate) == pytest.approx((1, 2), 1e-5)
    with pytest.raises(fadecap.InputError, match="give it to `read`"):
        fadecap.solve(network, nodes={(0, 1): {"homes": 2}}, download=True)


def test_a_dict_gives_each_channel_its_own_value():
    links = pd.DataFrame({"from": "s", "to": "d", "channel": [1, 36], "snr_db": 9})
    modes = [{"rate": 8, "snr_db": 5}]
    ends = {"source": "s", "sink": "d", "fading": "none", "unit": "Mbit/s"}
    alone = fadecap.solve(links[:1], radio="wifi-g", **ends).rate
    for radio in [{None: "wifi-g", 36: modes}, {None: modes, 1: "wifi-g"}]:
        assert fadecap.solve(links, radio=radio, **ends).rate == pytest.approx(alone + 8, 1e-5)
    both = fadecap.solve(links, radio=["wifi-n", "1=wifi-g", "36=wifi-g"], **ends)
    assert both.rate == pytest.approx(2 * alone, 1e-5)


def test_listed_links_and_channels_outlast_pickling_and_more_power():
    sites = pd.DataFrame({"x": [0, 100, 700], "y": 0, "channels": ["1 36", "1 36", "1"]})
    links = pd.DataFrame({"from": [0], "to": [1], "channel": [1], "snr_db": [7]})
    budget = BUDGET | {"tx_dbm": {None: 20, 36: 23}}
    network = pickle.loads(pickle.dumps(fadecap.read(links, nodes=sites, **budget)))
    louder = fadecap.read(network, power_offset=20)
    snrs = {(link["from"], link["to"], link["channel"]): link["snr_db"] for link in louder.links}
    assert snrs[0, 1, "1"] == 27
    assert snrs[1, 0, "36"] - snrs[1, 0, "1"] == pytest.approx(3)
    assert (len(network.links), len(louder.links)) == (4, 8)
