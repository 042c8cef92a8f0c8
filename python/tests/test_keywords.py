"""The typed keywords against the command's flags, and other traffic on a `Network`."""

import subprocess
import sys
from typing import Literal, get_args, get_origin

import pytest
from conftest import PROJECT

import fadecap
from fadecap import _native

# These have no flag: a second name for `sink`, and keys of an instance.
OWN = {"sinks", "sources", "sessions", "channels", "conflicts", "link_conflicts", "allowed_slots"}


@pytest.mark.parametrize(
    ("keywords", "groups"),
    [
        (fadecap.ReadKeywords, ["read"]),
        (fadecap.SolveKeywords, ["read", "solve"]),
        (fadecap.DistributedKeywords, ["read", "distributed"]),
        (fadecap.ExportKeywords, ["read", "export"]),
        (fadecap.LinkKeywords, ["link"]),
        (fadecap.GenerateKeywords, ["generate"]),
    ],
)
def test_each_flag_is_a_keyword_of_its_type(keywords, groups):
    flags = {name: values for group in groups for name, values in _native.flags()[group].items()}
    types = keywords.__annotations__
    assert set(types) == set(flags) | (OWN if "read" in groups else set())
    for name, values in flags.items():
        options = get_args(types[name])
        assert (bool in options) == (values is None), name
        if len(options) == 2 and get_origin(options[0]) is Literal:
            assert list(get_args(options[0])) == values, name


def test_mypy_finds_a_wrong_keyword_and_passes_the_right_ones(tmp_path):
    lines = [
        "import fadecap",
        'fadecap.solve("a.csv", source=(0, 0), sinks=[1], medium="reuse", time_limit=2)',
        'fadecap.solve("a.csv", time_limt=2)',
        'fadecap.solve("a.csv", medium="ether")',
        'fadecap.read("a.csv", duty="half")',
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--config-file", PROJECT / "pyproject.toml"]
    ran = subprocess.run([*command, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    errors = [line.split(":")[1] for line in ran.stdout.splitlines() if ": error:" in line]
    assert errors == ["3", "4", "5"], ran.stdout


def outcome(network, keywords):
    try:
        return fadecap.read(network, **keywords).to_dict()
    except fadecap.InputError as error:
        return str(error).split(": ", 1)[1]


@pytest.mark.parametrize(
    "first",
    [
        {},
        {"all_sinks": True, "medium": "single"},
        {"sessions": [{"source": 0, "sinks": [5]}, {"source": 5, "sinks": [0]}]},
        {"gateway": [0, 5], "download": True, "fair": True},
        {"gateway": 2, "all_sinks": True, "no_overhearing": True, "wired": [3, 4]},
    ],
)
@pytest.mark.parametrize(
    "then",
    [
        {"source": 1},
        {"source": 1, "sinks": [3, 4], "medium": "reuse"},
        {"sinks": [9]},
        {"all_sources": True},
        {"gateway": 1, "upload": True},
        {"gateway": 3},
        {"fair": True},
    ],
)
def test_other_traffic_gives_what_reading_again_gives(chain, first, then):
    network = fadecap.read(chain, **first)
    assert outcome(network, then) == outcome(network.to_dict(), then)


def test_other_traffic_does_not_parse_the_network_again(chain, monkeypatch):
    network = fadecap.read(chain)
    monkeypatch.delattr(_native, "read_bytes")
    both_ways = [{"source": 0, "sinks": [5]}, {"source": 5, "sinks": [0]}]
    for keywords, rate in [
        ({"source": 3, "sink": 1, "medium": "single"}, 1 / 2),
        ({"sources": {0: 1, 1: 3}}, 1 / 4),
        ({"sessions": both_ways}, 1 / 2),
    ]:
        assert fadecap.solve(network, **keywords).rate == pytest.approx(rate, rel=2e-6)


@pytest.mark.parametrize(
    "then",
    [
        {"duty": 0.25},
        {"wired": [[1, 2], [3, 4], [5]]},
        {"conflicts": [[0, 1], [3, 4]]},
        {"channels": {0: 1, 1: "b", 2: 1.0}, "medium": "single"},
        {"radio": "wifi-g", "link_rate": 54, "payload": 500},
        {"min_delivery": 0.5, "unit": "Mbit/s"},
    ],
)
def test_any_question_can_be_put_to_a_network_without_reading_it_again(chain, monkeypatch, then):
    network, expected = fadecap.read(chain), outcome(chain, then)
    assert expected != network.to_dict()
    monkeypatch.delattr(_native, "read_bytes")
    assert outcome(network, then) == expected


@pytest.mark.parametrize("empty", [{"sources": {}}, {"sessions": []}])
def test_an_empty_keyword_clears_the_sources_but_not_a_download(chain, empty):
    with pytest.raises(fadecap.InputError, match="source"):
        fadecap.solve(fadecap.read(chain), sink=2, **empty)
    download = fadecap.read(chain, gateway=0, download=True)
    assert fadecap.read(download, **empty).to_dict() == download.to_dict()


def test_a_network_takes_no_keywords_about_its_file(chain):
    for keywords in [{"undirected": True}, {"path_loss": 3}, {"matrix": "p"}]:
        with pytest.raises(fadecap.InputError, match="remove"):
            fadecap.read(fadecap.read(chain), **keywords)


def test_a_brief_broadcast_has_the_same_rate_with_fewer_flows():
    mesh = fadecap.generate("mesh", nodes=40)
    whole, brief = (fadecap.solve(mesh, all_sinks=True, brief=brief) for brief in (False, True))
    assert brief.rate == pytest.approx(whole.rate, rel=2e-6)
    assert len(brief.flows) < len(whole.flows)
    assert fadecap.verify(brief.network, brief)
    with pytest.raises(fadecap.InputError, match="chain"):
        brief.flow_graph(brief.sinks[0])
