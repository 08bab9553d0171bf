import json

import pytest

from netfold import Case, Log, discover, write_log, write_net
from netfold.cli.main import main


def write(path, *cases):
    path.parent.mkdir(parents=True, exist_ok=True)
    marked = (Case(str(n), tuple(w), {"pdc:isPos": x}) for n, (w, x) in enumerate(cases))
    write_log(Log(tuple(marked)), path)


@pytest.mark.parametrize(("pairs", "score"), [(False, "0.6667"), (True, "1.0000")])
def test_a_contest_is_scored_and_resumed(tmp_path, monkeypatch, capsys, pairs, score):
    monkeypatch.chdir(tmp_path)
    year = tmp_path / "contest" / "1999"
    for name in ("70", "71"):
        write(year / "training" / f"{name}.xes", *[("abc", "true")] * 30, ("ac", "false"))
    write(year / "truth" / "7.xes", ("abc", "true"), ("ab", "true"), ("cba", "false"))
    if pairs:
        write(year / "base" / "7.xes", ("ab", ""), ("abcx", ""), ("abc", ""))
    command = ["bench", "contest", "1999", "--data", "."]
    assert main([*command, "--match", "70"]) == main(command) == 0
    out, err = capsys.readouterr()
    assert f"score {score} on 2 logs" in out and "already holds 1" in err
    assert len((tmp_path / "contest-1999.jsonl").read_text().splitlines()) == 2
    assert main(["bench", "contest", "1998", "--data", "."]) == 2


def test_a_folder_of_nets_is_rediscovered_and_resumed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "known").mkdir()
    write_net(discover([["a", "b"], ["a", "c"]], complete_traces=True).net, folder / "fork1.pnml")
    (folder / "fork1.whole.txt").write_text("a b\na c\n" * 50)
    (folder / "fork1.half.txt").write_text("a b\n" * 100)
    (folder / "index.tsv").write_text("not a log")
    command = ["bench", "contest", "--nets", "known"]
    assert main([*command, "--match", "*.whole"]) == main(command) == 0
    out, err = capsys.readouterr()
    assert "| whole | fork | 1 | 1.000 | 1.00 | 1 |" in out and "already holds 1" in err
    half = json.loads((tmp_path / "contest-known.jsonl").read_text().splitlines()[1])
    assert (half["version"], half["precision"]) == (1, 1) and 0.4 < half["recall"] < 0.6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either YEAR"),
        ("1999", "either YEAR"),
        ("1 --nets .", "either YEAR"),
        ("--nets .", "no net"),
    ],
)
def test_a_contest_without_logs_is_refused(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(["bench", "contest", *words.split()]) == 2 and message in capsys.readouterr().err
