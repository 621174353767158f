"""Each flag reaches Python under its keyword. A mock stands in for the client."""

from pathlib import Path
from unittest.mock import MagicMock

import pytest

from wavecut_neo4j import VerifyReport
from wavecut_neo4j._cli.connection import Server
from wavecut_neo4j._cli.main import run

CYPHER = f"MATCH (n:Cell) WHERE n.k IN {list(range(100))} SET n.v = n.v[..-3]"


@pytest.fixture
def client(monkeypatch):
    client = MagicMock()
    client.__enter__.return_value = client
    client.__exit__.return_value = False
    monkeypatch.setattr(Server, "connect", lambda server: client)
    return client


@pytest.mark.parametrize(
    ("line", "method", "keywords"),
    [
        ("sync m", "sync", {}),
        (
            "sync m --label A --label B --from 2024 --seed 0 --pack --lists-from 3",
            "sync",
            {"label": ["A", "B"], "start": "2024", "seed": 0, "pack": True, "lists_from": "3"},
        ),
        ("load n.csv --label A --list v=t*", "load", {"label": "A", "lists": {"v": "t*"}}),
        ("restore m --backup b", "restore", {"backup": Path("b")}),
        ("series m --node a --to 9", "write_series", {"keys": ["a"], "stop": "9"}),
        (
            "plot m --no-crop --at -1 --position x,y",
            "plot_map",
            {"crop": False, "index": -1, "position": ("x", "y")},
        ),
    ],
)
def test_only_the_given_flags_are_passed_on(client, line, method, keywords):
    client.model.return_value = client
    called = getattr(client, method)
    called.side_effect = SystemExit
    run(line.split())
    assert called.call_args.kwargs == keywords


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sync m --key a --key b", "--key is given 2 times"),
        ("sync m --cut-edges -1", "--cut-edges must be a whole number of at least 0"),
        ("fit n.csv --regions 0", "--regions must be a whole number of at least 1"),
        ("load n.csv", "--label"),
        ("plot m tree --no-crop", "The tree has no use for --no-crop."),
        ("plot m series", "with --key"),
    ],
)
def test_a_bad_flag_is_refused_before_connecting(client, capsys, line, message):
    assert run(line.split()) == 2
    assert message in capsys.readouterr().err
    assert not client.mock_calls


def test_verify_prints_cypher_whole_on_its_line(client, capsys):
    client.verify.return_value = VerifyReport("m", unreadable=f"Take them off:\n{CYPHER}")
    assert run(["verify", "m"]) == 3
    assert CYPHER in capsys.readouterr().out.splitlines()
