import pytest

from netfold import Case, Log, write_log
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
