"""Nets from other tools: with subprocesses, without markings, or with labels of their own."""

import json
from pathlib import Path

import pytest

import netfold
from netfold import InputError
from netfold.cli.main import main

START = '<place id="i"><initialMarking><text>1</text></initialMarking></place>'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("a b\na\n")


def places(*names):
    return "".join(f'<place id="{name}"/>' for name in names)


def step(before, name, after):
    arcs = f'<arc source="{before}" target="{name}"/><arc source="{name}" target="{after}"/>'
    return f'<transition id="{name}"/>{arcs}'


def subprocess(name, content):
    return f'<page id="{name}"><net>{content}</net></page>'


def net(content):
    Path("net.pnml").write_text(f"<pnml><net>{content}</net></pnml>")
    return "net.pnml"


def sequence(first="a", second="b", start=START):
    return net(start + places("m", "o") + step("i", first, "m") + step("m", second, "o"))


def checked(capsys, path, *flags):
    """The number of cases that deviate, and the notes."""
    main(["check", path, "log.txt", "--deviations", "out.csv", "--json", *flags])
    printed = capsys.readouterr()
    return json.loads(printed.out)["alignments"]["deviating_cases"], printed.err


def test_subprocesses_are_flattened():
    inner = subprocess("t", places("m", "n", "o") + step("m", "b", "n") + step("n", "c", "o"))
    outer = places("i", "m", "o") + step("i", "a", "m") + step("m", "t", "o") + inner
    path = net(START + places("o") + step("i", "s", "o") + subprocess("s", outer))
    flat = netfold.read_net(path)
    assert ([t.label for t in flat.transitions], len(flat.places)) == (["a", "b", "c"], 4)
    assert netfold.check(path, [["a", "b", "c"]], sound=True).ok


def test_an_empty_subprocess_stays_a_transition():
    path = net(START + places("o") + step("i", "s", "o") + subprocess("s", places("i", "o")))
    assert [transition.label for transition in netfold.read_net(path).transitions] == ["s"]


@pytest.mark.parametrize("holder", ['<page id="s"><net>{}</net></page>', "<module>{}</module>"])
def test_a_subnet_that_cannot_be_joined_is_refused(holder):
    inner = holder.format(places("x", "y") + step("x", "a", "y"))
    with pytest.raises(InputError, match=r"line 1: .*cannot be joined to the outer net"):
        netfold.read_net(net(START + places("o") + step("i", "s", "o") + inner))


def test_without_a_final_marking_the_sink_is_offered(capsys):
    deviating, notes = checked(capsys, sequence())
    assert deviating == 0
    assert "endings of cases are not checked; --complete-traces takes its sink place, 'o'" in notes
    for flag in ("--complete-traces", "--sound"):
        deviating, notes = checked(capsys, sequence(), flag)
        assert (deviating, notes.count("must end in its one sink place")) == (1, 1)
    assert checked(capsys, sequence(), "--no-complete-traces") == (0, "")


def test_of_two_sinks_neither_is_taken():
    path = net(START + places("o", "p") + step("i", "a", "o") + step("i", "b", "p"))
    with pytest.raises(InputError, match="has none, nor a single sink place"):
        netfold.align(path, "log.txt", complete_traces=True)


def test_without_tokens_the_source_is_marked(capsys):
    deviating, notes = checked(capsys, sequence(start=places("i")))
    assert (deviating, notes.count("its one source place, 'i', was given one")) == (0, 1)
    two = net(places("i", "j", "o") + step("i", "a", "o") + step("j", "b", "o"))
    assert "no tokens, so nothing can fire" in checked(capsys, two)[1]


@pytest.mark.parametrize("label", ["a+complete", "a\\nCOMPLETE", "a+", "A"])
def test_labels_that_nearly_match(capsys, label):
    notes = checked(capsys, sequence(label))[1]
    assert notes.count(f"the net has {label!r} where the log has 'a'") == 1


def test_labels_that_do_not_match_at_all(capsys):
    assert "no activity matches a label" in checked(capsys, sequence("x", "y"))[1]
