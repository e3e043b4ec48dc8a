"""CI's gate on the worst step, with real measurements of one built-in."""

import importlib
import json

import pytest

from support.paths import ROOT

NAME = "mpc_moment"


@pytest.fixture
def cycles(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT)
    module = importlib.import_module("benchmarks.speed.cycles")
    monkeypatch.setattr(module, "BUILT_INS", [NAME])
    monkeypatch.setattr(module.gate, "TABLE", tmp_path / "worst_steps.json")
    return module


def test_the_gate_allows_five_percent_of_growth_and_no_more(cycles, capsys):
    assert cycles.main(["--quick", "--update"]) == 0
    worst = json.loads(cycles.gate.TABLE.read_text())[NAME]

    cycles.gate.TABLE.write_text(json.dumps({NAME: round(worst / 1.04)}))
    assert cycles.main(["--quick"]) == 0
    cycles.gate.TABLE.write_text(json.dumps({NAME: round(worst / 1.06)}))
    assert cycles.main(["--quick"]) == 1
    assert f"{NAME}'s worst step grew by" in capsys.readouterr().err


def test_the_gate_fails_for_a_built_in_that_the_table_lacks(cycles, capsys):
    cycles.gate.TABLE.write_text(json.dumps({"another": 1000}))
    assert cycles.main(["--quick"]) == 1
    assert f"{NAME} is missing" in capsys.readouterr().err
