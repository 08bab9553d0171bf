import random

import pytest

from netfold.errors import InputError
from netfold.formats.logs import read_log, write_log
from netfold.formats.relations import read_relation, write_relation
from netfold.logs.log import Log
from netfold.logs.relation import Relation


def awkward_names(count):
    rng = random.Random(0)
    alphabet = "an u0\"'#\\,;<“”\n\r\t\x00\x85\xa0\u2028\ufeff\ud800é😀"
    return ["".join(rng.choices(alphabet, k=rng.randint(1, 4))) for _ in range(count)]


@pytest.fixture
def file(tmp_path):
    def file(content, name="log.txt"):
        (tmp_path / name).write_bytes(content.encode())
        return tmp_path / name

    return file


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("a\t b  c", ("a", "b", "c")),
        ('"a b" c # remark', ("a b", "c")),
        ("'a b' “c d”", ("a b", "c d")),
        ("client's reply's a\\n C# 5\"", ("client's", "reply's", "a\\n", "C#", '5"')),
        ("'s-Gravenhage 't", ("'s-Gravenhage", "'t")),
        (r'"a\"b\\" "C:\dir" "#1"', ('a"b\\', "C:\\dir", "#1")),
        ('""', ()),
    ],
)
def test_names_of_a_line(file, line, names):
    (case,) = read_log(file(f"\ufeff#heading\r\n\r\n{line}\r\n")).cases
    assert (case.name, case.trace) == ("line 3", names)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('a\n"b c', "line 2: .*quote that is not closed"),
        ("a #1 b", "name or a comment"),
        ("a, b, c", "white space alone"),
        ('a "" b', "empty name"),
        ("Case ID\tActivity\n1\ta", "header of a table"),
        ("<html><body>", "HTML page"),
    ],
)
def test_refused_logs(file, content, message):
    with pytest.raises(InputError, match=message):
        read_log(file(content))


def test_doubtful_names_are_pointed_out(file):
    assert "'a,b' is one activity" in read_log(file("a,b\nb,c\n")).notes[0]
    assert "look alike" in read_log(file("caf\u00e9 cafe\u0301")).notes[0]


@pytest.mark.parametrize("name", ["log.txt", "log.txt.gz"])
def test_any_name_survives_a_log(tmp_path, name):
    names = awkward_names(3000)
    traces = [(), *zip(names[::3], names[1::3], names[2::3], strict=True)]
    write_log(Log.of(traces), tmp_path / name)
    assert [case.trace for case in read_log(tmp_path / name).cases] == traces


def test_a_trace_that_resembles_a_header_survives(tmp_path):
    write_log(Log.of([["case,activity"]]), tmp_path / "log.txt")
    assert read_log(tmp_path / "log.txt").activities == ("case,activity",)


def test_any_name_survives_a_relation(tmp_path):
    names = awkward_names(2000)
    relation = Relation.dependence(zip(names[::2], names[1::2], strict=True))
    write_relation(relation, tmp_path / "pairs", "two\nlines")
    assert read_relation(tmp_path / "pairs", "dependence") == relation


def test_relations(file):
    relation = read_relation(file('b a #why\n\n"c d" a\n', "pairs"), "independence")
    assert relation == Relation.independence([("a", "b"), ("a", "c d")])
    with pytest.raises(InputError, match="line 2: expected two activities but found 3"):
        read_relation(file("a b\nc d a\n", "pairs"), "independence")
