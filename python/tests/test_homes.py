"""Sites, gateways and what each node gets, against closed forms."""

import math
import pickle

import pandas as pd
import pytest
from conftest import one_rate

import fadecap

BUDGET = {"path_loss": 3, "tx_dbm": 20, "frequency": 2.4e9, "noise_dbm": -95}


def snr_db(metres, tx_dbm=20):
    first_metre = 20 * math.log10(4 * math.pi * 2.4e9 / 299_792_458)
    return tx_dbm + 95 - first_metre - 30 * math.log10(metres)


@pytest.mark.parametrize(
    ("columns", "index", "keywords"),
    [
        ({"id": [7, 8]}, None, {}),
        ({"mast": [7, 8]}, None, {"column": {"id": "mast"}}),
        ({}, [7, 8], {}),
    ],
)
def test_a_table_of_sites_keeps_its_ids(columns, index, keywords):
    places = {"x": [0, 60], "y": [0, 80], "tx_dbm": [None, 10], "gateway": [True, False]}
    table = pd.DataFrame(columns | places, index=index)
    network = fadecap.read(table, **BUDGET, **keywords)
    snrs = {(link["from"], link["to"]): link["snr_db"] for link in network.links}
    assert snrs == pytest.approx({(7, 8): snr_db(100), (8, 7): snr_db(100, 10)}, abs=0.01)
    solution = fadecap.solve(network, gateways=True, download=True)
    assert [row["node"] for row in solution.service] == [8]


def test_more_power_brings_links_into_range_even_after_pickling():
    sites = pd.DataFrame({"x": [0, 400], "y": 0})
    links = {"links": [{"from": 0, "to": 1, "snr_db": snr_db(400)}]}
    asked = {"source": 0, "sink": 1, "power_offset": 2}
    for network in [
        fadecap.read(sites, **BUDGET, **asked),
        fadecap.read(links, min_snr=0, **asked),
    ]:
        for copy in [network, pickle.loads(pickle.dumps(network))]:
            assert copy.links == []
            rates = fadecap.sweep(copy, [0, 30]).rate
            assert rates == pytest.approx([0, one_rate(snr_db(400) + 30)], rel=2e-6)


def test_a_sweep_may_start_where_no_node_is_in_range():
    sites = pd.DataFrame({"x": [0, 400], "y": 0})
    curves = fadecap.sweep(sites, [30, 0], **BUDGET, gateway=0, download=True)
    assert curves.rate == pytest.approx([one_rate(snr_db(400) + 30), 0], rel=2e-6)


def test_a_site_without_a_place_is_named():
    table = pd.DataFrame({"id": ["a", "b"], "x": [0, math.nan], "y": [0, 5]})
    with pytest.raises(fadecap.InputError, match="record 2"):
        fadecap.read(table, **BUDGET)


def test_fair_rates_on_a_chain_fall_with_the_hops(chain):
    solution = fadecap.solve(chain, gateway=0, download=True, fair=True, medium="single")
    table = solution.table("service")
    assert table["node"].tolist() == table["hops"].tolist() == [5, 4, 3, 2, 1]
    assert table["rate"].tolist() == pytest.approx([1 / (5 * k) for k in table["hops"]], rel=5e-3)
    assert set(table["direction"]) == {"download"}
    assert {demand["source"] for demand in solution.demands} == {0}
    assert solution.rate == pytest.approx(1 / (5 * 120**0.2), rel=2e-6)
    assert fadecap.verify(solution.network, solution.to_dict())


def test_place_finds_the_gateway_that_leaves_the_fewest_hops(chain):
    traffic = {"gateway": 0, "download": True, "medium": "single"}
    placement = fadecap.place(chain, **traffic)
    assert placement.chosen in ([3], [4])
    assert [placement.before, placement.rate] == pytest.approx([1 / 15, 1 / 5], rel=2e-6)
    held = fadecap.place(chain, candidate=[1, 5], **traffic)
    assert (held.chosen, held.rate) == ([5], pytest.approx(1 / 6, rel=2e-6))
    assert held.table("candidates")["node"].tolist() == [5, 1]
    with pytest.raises(fadecap.InputError, match="empty"):
        fadecap.place(chain, candidate=[], **traffic)


def test_a_method_that_takes_no_cables_reads_them_as_links():
    table = pd.DataFrame({"from": [0, 1], "to": [1, 2], "p": [0.5, 0.9], "type": ["vpn", "wifi"]})
    ends = {"source": 0, "sink": 2}
    assert fadecap.solve(table, **ends).rate == pytest.approx(0.9, rel=2e-6)
    assert fadecap.solve(table, method="cutset", **ends).rate == pytest.approx(0.5, rel=2e-6)
    assert fadecap.distributed(table, **ends).rate == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(
    "traffic", [{"gateway": 0, "download": True}, {"source": 0, "all_sinks": True}]
)
def test_a_node_out_of_range_is_named_even_after_pickling(traffic):
    sites = pd.DataFrame({"x_km": [0, 0.1, 9], "y_km": 0})
    network = fadecap.read(sites, **(BUDGET | {"frequency": "2.4GHz"}), **traffic)
    for copy in [network, pickle.loads(pickle.dumps(network))]:
        solution = fadecap.solve(copy)
        assert solution.rate == pytest.approx(one_rate(snr_db(100)), rel=2e-6)
        assert solution.cut_off == [2]
        assert (solution.service[0]["node"], solution.service[0]["rate"]) == (2, 0)
        assert fadecap.verify(network, solution).cut_off == [2]
        assert fadecap.sweep(copy, [0, 60]).cut_off == [[2], []]
