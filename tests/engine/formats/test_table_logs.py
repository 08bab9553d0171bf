import random
from datetime import UTC, datetime

import pytest

from netfold.errors import InputError
from netfold.formats.logs import read_companion_log, read_log
from netfold.formats.tables.timestamps import parse_moment

TABLE = """Case ID,Activity,Timestamp,label
007,Prüfung,2024-01-02 10:00:00,
NA,None,2024-01-01 10:00:00,bad
007,"pay, close",2024-01-03 10:00:00,ok
007,NA,2024-01-01 10:00:00,ok
NA,b,2024-01-05 10:00:00,worse
"""
CASES = {"007": ("NA", "Prüfung", "pay, close"), "NA": ("None", "b")}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, **options)

    return read


def cases(log):
    return {case.name: case.trace for case in log.cases}


def timed(*times):
    rows = [f"1;{name};{time}\n" for name, time in zip("abc", times, strict=False)]
    return "case;activity;time\n" + "".join(rows)


def separated(separator):
    return TABLE.replace(",", separator).replace(f"pay{separator}", "pay,")


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        separated(";"),
        separated("\t").encode("utf-16"),
        separated(", "),
        "sep=~\n" + separated("~"),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("cp1252"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", ",,\r\n,,,\n\n"),
        "Export, all cases, May\n\n" + TABLE,
        TABLE + TABLE.partition("\n")[0],
    ],
    ids=range(11),
)
def test_ways_to_save_a_table(read, content):
    assert cases(read(content)) == CASES


def test_attributes_are_the_columns_with_one_value(read):
    assert [case.attributes for case in read(TABLE).cases] == [{"label": "ok"}, {}]


def test_notes_say_what_was_chosen(read):
    encoding, columns = read(TABLE.encode("cp1252")).notes
    assert "cp1252 was assumed" in encoding
    assert columns == "columns: case 'Case ID', activity 'Activity', timestamp 'Timestamp'"


def test_other_scripts_need_their_encoding(read):
    content = "case,activity\n1,Проверка\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2: .*--text-encoding"):
        read(content)
    assert cases(read(content, text_encoding="cp1251")) == {"1": ("Проверка",)}


def test_row_order_has_no_effect(read):
    header, *rows = TABLE.splitlines(keepends=True)
    for seed in range(10):
        random.Random(seed).shuffle(rows)
        assert cases(read(header + "".join(rows))) == CASES


def test_named_columns(read):
    content = "who:what:when\n1:b:10\n1:a:9\n"
    named = {"case_column": "who", "activity_column": "What", "separator": ":"}
    assert cases(read(content, **named)) == {"1": ("b", "a")}
    assert cases(read(content, **named, timestamp_column="when")) == {"1": ("a", "b")}
    assert cases(read(timed(2, 1), timestamp_column="none")) == {"1": ("a", "b")}


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-05T14:30:00Z",
        "2024-03-05 15:30:00.000+01:00",
        "2024-03-05T15:30+01:00[Europe/Paris]",
        "2024/3/5 14:30",
        "20240305T143000",
        "05.03.2024 14.30.00",
        "5/3/24 2:30 PM",
        "05-MAR-24 02.30.00.000000 PM",
        "March 5th, 2024 at 2:30 p.m.",
        "5. März 2024 15:30 MEZ",
        "Tue, 05 Mar 2024 09:30:00 -0500",
        "Tue Mar 5 14:30:00 UTC 2024",
        "Tue Mar 05 2024 15:30:00 GMT+0100 (Central European Standard Time)",
        "2024年3月5日 14:30",
        "2024年3月5日 下午2:30",
        "2024. 3. 5. 오후 2:30:00",
        "2024년 3월 5일 오후 2:30",
        "05/03/2024 2:30:00\u202fp.\xa0m.",
        "5/3/2024 2:30 μμ",
        "05-MAR-24 02.30.00,000000000 PM",
        "05.03.24 15.30.00,000000 +01:00",
        "5 Mar 2024 8 PM +05:30",
        "2024-03-04 24:00:00 -14:30",
        "2024-03-05 09:30:00 -0500 CDT",
    ],
)
def test_spellings_of_one_moment(text):
    assert parse_moment(text)[:2] == (datetime(2024, 3, 5, 14, 30, tzinfo=UTC).timestamp(), "")


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("2024-01-01T00:00:00.0000000011", "2024-01-01T00:00:00.000000001"),
        ("2024-01-01 09:00:00-05:00", "2024-01-01 12:00:00+01:00"),
        ("1/1/2024 1:00 AM", "1/1/2024 12:30 AM"),
        ("01/02/2024", "31/01/2024"),
        ("02/01/2024", "01/31/2024"),
        ("03/01/2024", "02/01/2024"),
        ("01/01/00", "31/12/99"),
        ("1700000000000000002", "1700000000000000001"),
        ("45000,5", "45000,25"),
        ("10:00", "9:59:59"),
    ],
)
def test_sorting(read, later, earlier):
    assert cases(read(timed(later, earlier))) == {"1": ("b", "a")}


def test_ambiguous_dates_need_the_flag(read):
    content = timed("01/02/2024", "02/01/2024")
    with pytest.raises(InputError, match=r"line 3: .*--date-order dmy or mdy"):
        read(content)
    assert cases(read(content, date_order="dmy")) == {"1": ("b", "a")}
    assert cases(read(content, date_order="mdy")) == {"1": ("a", "b")}


def test_ties_keep_row_order_unless_events_are_numbered(read):
    log = read(timed(2, 1, 1))
    assert cases(log) == {"1": ("b", "c", "a")}
    assert "share a timestamp" in log.notes[-1]
    assert cases(read("case,activity,time,Event Index\n1,a,5,10\n1,b,5,9\n")) == {"1": ("b", "a")}


@pytest.mark.parametrize("time", ["time", "Start Time"])
def test_date_and_time_in_two_columns(read, time):
    content = f"case,activity,date,{time}\n1,c,2024-01-02,08:00\n1,b,2024-01-01,2024-01-01 10:00\n"
    assert cases(read(content + "1,a,2024-01-01,9:00")) == {"1": ("a", "b", "c")}


def test_lifecycle(read):
    content = "case,activity,lifecycle:transition\n1,a,start\n1,a,COMPLETE\n"
    assert cases(read(content, lifecycle="complete")) == {"1": ("a",)}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no header"),
        ("x,y\n1,2\n", {}, "line 1: .*--case-column.*'x', 'y'"),
        ("case activity\n", {}, "--separator"),
        ("case,activity,activity\n", {}, "several columns"),
        ('case,activity\n1,"a\nb"\n,c\n', {}, "line 4: 'case' is empty"),
        ("case,activity\n1,a,b\n", {}, "line 2: the row has 3 cells"),
        ('case,activity\n1,"a\n2,b\n', {}, "line 2: a quoted cell is not closed"),
        (timed("2024-01-01", ""), {}, "line 3: the timestamp is empty"),
        (timed("2024-02-30"), {}, "line 2: '2024-02-30' is not a timestamp"),
        (timed("2024-01-01 10:00 CST", "2024-01-01 10:00 IST"), {}, "line 3: .*in IST.*in CST"),
        (timed("12:05.0"), {}, "not a timestamp"),
        (timed("2024-01-01 10:00", "2024-01-01 10:00Z"), {}, "line 3: .*no zone"),
        (timed("13/01/2024", "01/13/2024"), {}, "line 3: .*dmy.*line 2: .*mdy"),
        (TABLE, {"timestamp_column": "When"}, "no column 'When'"),
        (TABLE, {"date_order": "dym"}, "--date-order is one of"),
        (TABLE, {"text_encoding": "nonesuch"}, "not a known text encoding"),
        (TABLE, {"classifier": "x"}, "--classifier does not apply"),
        (TABLE, {"lifecycle": "complete"}, "--lifecycle does not apply"),
        ("case,activity\n", {"date_order": "dmy"}, "--date-order does not apply"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_companion_takes_only_the_options_that_fit(tmp_path):
    (tmp_path / "log.csv").write_text("who,activity\n1,a\n")
    options = {
        "case_column": "who",
        "classifier": "x",
        "lifecycle": "complete",
        "date_order": "dmy",
    }
    assert cases(read_companion_log(tmp_path / "log.csv", **options)) == {"1": ("a",)}
    assert cases(read_companion_log([["a"]], **options)) == {"1": ("a",)}


def test_pandas_frames():
    import pandas as pd

    times = pd.to_datetime([2, 1], unit="ns", utc=True).tz_convert("Europe/Paris")
    frame = pd.DataFrame({"case": [7.0, 7.0], "activity": ["b", "NA"], "timestamp": times})
    assert cases(read_log(frame)) == cases(read_log(frame.set_index("case"))) == {"7": ("NA", "b")}
    with pytest.raises(InputError, match=r"row 1: 'case' is empty.*keep_default_na"):
        read_log(frame.assign(case=[7, None]))


def test_polars_frames():
    import polars as pl

    times = pl.Series([2, 1]).cast(pl.Datetime("ns", "UTC"))
    frame = pl.DataFrame({"case": [7, 7], "activity": ["b", "a"], "time": times, "k": [None, 1]})
    for source in (frame, frame.lazy()):
        (case,) = read_log(source).cases
        assert (case.name, case.trace, case.attributes) == ("7", ("a", "b"), {"k": "1"})


@pytest.mark.parametrize("twin", ["sepsis.xes.gz", "receipt.xes.gz", "running-example.xes"])
def test_public_tables_equal_their_xes_twins(data, twin):
    table = data / "logs" / f"{twin.partition('.')[0]}.csv"
    assert cases(read_log(table)) == cases(read_log(data / "logs" / twin))
