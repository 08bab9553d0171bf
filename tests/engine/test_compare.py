"""The behavioural score of two nets."""

import json

import pytest
from drawn_nets import drawn_net

import netfold
from netfold.cli.main import main
from netfold.nets.net import Net, Transition


def choice(labels, final=(0, 1, 0), dead_end=""):
    """One step from the first place to the second, or by a `dead_end` to the third."""
    steps = [(a, 1) for a in labels] + [(a, 2) for a in dead_end]
    transitions = (Transition(f"t{a}", a, ((0, 1),), ((place, 1),)) for a, place in steps)
    return Net(("p0", "p1", "p2"), tuple(transitions), (1, 0, 0), final)


def test_each_share_counts_the_runs_that_the_other_net_accepts():
    found = netfold.compare(choice("abcd"), choice("ax"))
    recall, precision = found.behavioural_recall, found.behavioural_precision
    assert (recall, precision) == pytest.approx((0.25, 0.5), abs=0.08)
    assert found.behavioural_score == pytest.approx(2 * recall * precision / (recall + precision))


def test_a_net_agrees_with_itself_even_if_it_can_get_stuck():
    for net in (drawn_net("orders", 25, 0), choice("a", dead_end="b")):
        assert netfold.compare(net, net).behavioural_score == 1


def test_there_is_no_score_without_a_final_marking_that_is_reached():
    for other in (choice("a", final=None), choice("a", final=(0, 0, 1))):
        assert netfold.compare(choice("a"), other).behavioural_score is None


def test_the_command_prints_the_score(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    netfold.write_net(choice("ab"), "true.pnml")
    netfold.write_net(choice("a"), "found.pnml")
    assert main(["compare", "true.pnml", "found.pnml"]) == 0
    assert "behavioural score 0.6" in capsys.readouterr().out
    assert main(["compare", "true.pnml", "found.pnml", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["behavioural_precision"] == 1
