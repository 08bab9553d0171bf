import pytest

from netfold.errors import InputError
from netfold.formats.logs import read_log, write_log
from netfold.logs.log import Log


def test_lists_and_logs():
    log = read_log(iter([["a", "b"], (), iter("ab")]))
    assert log == Log.of(["ab", "", "ab"])
    assert log.cases[0].trace is log.cases[2].trace
    assert read_log(log) is log


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (["ab"], {}, "trace 1: a trace is a list"),
        ([{"a", "b"}], {}, "not the set"),
        ([["a"], ["a", 1]], {}, "trace 2: .*not 1"),
        (None, {}, "not NoneType"),
        ([["a"]], {"lifecycle": "complete"}, "--lifecycle does not apply"),
        ("log.xes", {"case_column": "id"}, "--case-column does not apply to an XES log"),
        ("log.docx", {}, "must end in .xes"),
        ("absent.csv", {}, "absent.csv: cannot read"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        read_log(source, **options)


@pytest.mark.filterwarnings("ignore")
def test_pm4py_reads_our_xes_and_we_read_its_log(tmp_path):
    from pm4py.objects.log.importer.xes import importer

    log = Log.of([["a & b", "c"], ["c"]])
    write_log(log, tmp_path / "log.xes")
    theirs = importer.apply(str(tmp_path / "log.xes"))
    for options in ({}, {"classifier": "Activity"}, {"lifecycle": "complete"}):
        cases = read_log(theirs, **options).cases
        assert [(c.name, c.trace) for c in cases] == [(c.name, c.trace) for c in log.cases]
