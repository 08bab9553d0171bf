"""The order of a table's events: found, checked against the rows, or given by the user."""

import zipfile
from datetime import date, time, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import netfold
from netfold import InputError, read_log
from netfold.cli.main import main
from netfold.formats.logs import read_companion_log


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(header, *rows, name="log.csv"):
    """Each row is a case, an activity and further cells, as in `1a;2025-06-01`."""
    lines = [f"case;activity;{header}", *(f"{row[0]};{row[1:]}" for row in rows)]
    return written(name, "\n".join(lines))


def written(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def workbook(*rows, change=lambda xml: xml, name="log.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile(name, "w") as changed:
        for part in plain.namelist():
            xml = plain.read(part).decode()
            changed.writestr(part, change(xml) if "sheet1" in part else xml)
    return name


def traces(log):
    return " ".join("".join(case.trace) for case in log.cases)


def warnings(log):
    routine = ("columns", "dates were read as", "read ")
    return " | ".join(note for note in log.notes if not note.startswith(routine))


@pytest.mark.parametrize(
    ("header", "c", "a", "b"),
    [
        (
            "Time;booked;paid",
            "8:00;2025-06-02;2025-06-03",
            "9:00;2025-06-01;2025-06-01",
            "16:00;2025-06-01;2025-06-02",
        ),
        (
            "made;saved",
            "2025-06-02;2025-06-02 09:00",
            "2025-06-01;2025-06-01 09:00",
            "2025-06-01;2025-06-01 10:00",
        ),
        ("AEZET;AEDAT", "070000;20250602", "084500;20250601", "141500;20250601"),
        ("CPUTM;x;BUDAT", "70000;;20250602", "84500;;20250601", "94500;;20250601"),
        ("Hora;x;Fecha", "7:00;;14/06/2025", "9:00;;13/06/2025", "13:00;;13/06/2025"),
        ("clock;logged", "7:00;2025-06-02", "9:00;2025-06-01", "13:00;2025-06-01"),
        ("date;time", "2025-06-01;24:00:00", "2025-06-01;09:00:00", "2025-06-01;23:00:00"),
        ("date;time", "20250601;240000", "20250601;090000", "20250601;230000"),
        ("date;time", "45809;1", "45809;0,25", "45809;0,75"),
        ("date;time", "2025-06-01;1415", "2025-06-01;845", "2025-06-01;1000"),
        ("date;time", "2025-06-01;오후 1:00", "2025-06-01;오전 9:00", "2025-06-01;오후 12:30"),
        ("timestamp", "2025-06-01T24:00:00", "2025-06-01T09:00:00", "2025-06-01T23:00:00"),
        ("timestamp", "2025/6/1 午後1:00", "2025/6/1 午前9:00", "2025/6/1 午後12:30"),
        ("logged", "2025-06-01 1:00 p. m.", "2025-06-01 12:10 a. m.", "2025-06-01 12:30 p. m."),
        ("logged", "01-JUN-25 09.00.01,0", "01-JUN-25 09.00.00,09", "01-JUN-25 09.00.00,1"),
        ("logged", "2025-06-02 08:00 IST", "2025-06-01 09:00 IST", "2025-06-01 19:00 IST"),
        ("timestamp", "2025-11-02 01:10 CST", "2025-11-02 00:50 CDT", "2025-11-02 01:40 CDT"),
        ("made_time;x;posted", "070000;;20250602", "084500;;20250601", "141500;;20250601"),
        ("Step", "30", "10", "20"),
        ("amount;n", "5;2", "9;0", "7;1"),
        ("Seq No", "10", "-1", "2,5"),
        ("timestamp;sorting", "2025-06-02;", "2025-06-01;1", "2025-06-01;2"),
    ],
)
def test_shuffled_rows_are_sorted_with_no_warning(header, c, a, b):
    log = read_log(table(header, f"1b;{b}", f"1a;{a}", f"1c;{c}"))
    assert (traces(log), warnings(log)) == ("abc", "")


def test_a_duration_called_time_gives_way_to_dates():
    rows = (
        "1b;0:05:00;2025-06-02 08:00;2025-06-02 08:05",
        "1a;0:50:00;2025-06-01 08:00;2025-06-01 08:50",
    )
    log = read_log(table("Time;picked;dropped", *rows))
    assert traces(log) == "ab"
    assert "'Time' was not taken as the time of day" in warnings(log)
    log = read_log(table("date;time", "1a;2025-06-01;0:50:00", "1b;2025-06-01;0:05:00"))
    assert "may hold durations; --timestamp-column 'date'" in warnings(log)


@pytest.mark.parametrize("midnight", [timedelta(1), date(1900, 1, 1)])
def test_the_end_of_a_day_in_a_workbook(midnight):
    clocks = {"c": midnight, "b": time(18), "a": timedelta(hours=7)}
    rows = [[1, activity, date(2025, 6, 1), clock] for activity, clock in clocks.items()]
    log = read_log(workbook(["case", "activity", "date", "time"], *rows))
    assert (traces(log), warnings(log)) == ("abc", "")


def test_dates_that_disagree_leave_the_choice_to_the_user():
    rows = (
        "1c;7:00;2025-06-02;2025-07-01",
        "1b;9:00;2025-06-01;2025-07-02",
        "1a;8:00;2025-06-01;2025-07-03",
    )
    path = table("Time;booked;due", *rows)
    log = read_log(path)
    assert traces(log) == "cba"
    assert "choose one with --timestamp-column, and repeat that flag for 'Time'" in warnings(log)
    for columns in (["booked", "Time"], ("Time", "booked")):
        log = read_log(path, timestamp_column=columns)
        assert (traces(log), warnings(log)) == ("abc", "")


@pytest.mark.parametrize(
    ("header", "rows", "expected", "note"),
    [
        ("time", ["1a;22:40", "1b;00:05", "1c;01:00"], "abc", "run past midnight (line 3)"),
        ("time;seq", ["1b;00:05;2", "1a;22:40;1"], "ab", "run past midnight (line 2)"),
        ("timestamp", ["1a;30 Dec", "1b;2 Jan"], "ab", "run past the end of a year"),
        ("time", ["1a;45", "1b;20"], "ba", "sorted as plain numbers"),
        ("time", ["1b;11:00", "1a;10:00"], "ab", "the times have no date"),
        (
            "timestamp;booked",
            ["1b;80000;2025-06-02", "1a;90000;2025-06-01"],
            "ba",
            "contradicts the dates in 'booked'",
        ),
        (
            "date;booked",
            ["1b;2025-07-01;14.6.2025", "1a;2025-07-02;13.6.2025"],
            "ba",
            "contradicts the dates in 'booked'",
        ),
        (
            "timestamp;booked",
            ["1a;2025-07-02;2025-06-01", "1b;2025-07-01;2025-06-02"],
            "ba",
            "contradicts the dates in 'booked'",
        ),
        (
            "timestamp",
            ["1a;1", "1b;2", "2a;1", "2b;2", "3a;11", "3b;1"],
            "ab ab ba",
            "1 of 3 cases had to be sorted (line 7)",
        ),
    ],
)
def test_a_guess_is_dropped_or_questioned(header, rows, expected, note):
    log = read_log(table(header, *rows))
    assert traces(log) == expected
    assert note in warnings(log)


def test_a_due_date_casts_no_doubt_on_a_timestamp():
    log = read_log(table("timestamp;due", "1a;2025-06-01;2025-07-02", "1b;2025-06-02;2025-07-01"))
    assert (traces(log), warnings(log)) == ("ab", "")


def test_ties_follow_the_direction_of_their_own_file():
    new = table("timestamp", "1d;3", "1c;2", "1b;2", "1a;1", name="logs/new.csv")
    assert "the newest rows come first" in warnings(read_log(new))
    table("timestamp", "2a;1", "2b;2", "2c;2", "2d;3", name="logs/old.csv")
    assert traces(read_log("logs")) == "abcd abcd"


def test_one_step_back_is_enough_if_the_cases_run_backwards_too():
    log = read_log(table("timestamp", "1c;9", "1b;8", "1a;8", "2b;5", "2a;5"))
    assert traces(log) == "abc ab"


def test_a_date_that_stays_while_its_times_pass_midnight():
    rows = "1a;2025-06-01;23:00", "1b;2025-06-01;1:00", "2a;2025-06-01;9:00", "2b;2025-06-01;11:00"
    assert "1 of 2 cases had to be sorted (line 3)" in warnings(read_log(table("date;time", *rows)))


def test_a_file_with_no_lifecycle_is_named():
    paths = table("lifecycle", "1a;start", "1a;complete"), table("phase", "1b;out", name="2.csv")
    assert "2.csv: it has no lifecycle column" in warnings(read_log(paths, lifecycle="complete"))
    log = read_log(paths, lifecycle="out", lifecycle_column="phase")
    assert "'lifecycle' was joined to 'phase'" in warnings(log) and traces(log) == "b"


def test_rows_with_no_number_keep_their_place():
    log = read_log(table("timestamp;sorting", "1b;1;20", "1a;1;10", "1c;1;", "1d;2;5"))
    assert traces(log) == "abcd"
    assert "share a timestamp" in warnings(log)


@pytest.mark.parametrize(
    ("rows", "claim"),
    [(("1b;1;2", "1a;1;1"), True), (("1a;1;", "1b;1;"), False), (("1a;1;1", "1b;2;2"), False)],
)
def test_numbers_are_named_only_if_they_broke_a_tie(rows, claim):
    log = read_log(table("timestamp;sorting", *rows))
    assert traces(log) == "ab"
    assert ("break ties" in log.notes[0]) == claim


def test_a_named_order_column():
    path = table("timestamp;rank;seq", "1b;1;3;1", "1a;1;2;2", "1c;2;1;3")
    log = read_log(path, order_column="rank")
    assert traces(log) == "abc"
    assert "only breaks their ties" in warnings(log)
    assert traces(read_log(path, order_column="rank", timestamp_column="none")) == "cab"
    assert traces(read_log(table("seq", "1a;2", "1b;1"), timestamp_column="none")) == "ab"


@pytest.mark.parametrize(
    ("header", "b", "a", "pattern", "columns"),
    [
        ("timestamp", "2025-01-07", "2025-30-06", "%Y-%d-%m", None),
        ("logged", "day 182 of 2025", "day 099 of 2025", "day %j of %Y", None),
        ("timestamp", "25.06.01 10h00 +0000", "25.06.01 11h00 +0200", "%y.%m.%d %Hh%M %z", None),
        ("date;time", "2025-01-07;10:00", "2025-01-07;09:00", "%Y-%d-%m", None),
        ("date;time", "2025-01-07;10h00", "2025-01-07;9h30", "%Y-%d-%m %Hh%M", None),
        ("date;time", "2025-07-02;8h00", "2025-07-01;9h30", "%Hh%M", None),
        ("h;d", "8;2025-07-02", "9;2025-07-01", "%H %Y-%m-%d", ["h", "d"]),
        ("y;m;d", "2025;10;1", "2025;9;30", "%Y %m %d", ["y", "m", "d"]),
        ("d;t;half", "2025-06-01;1:00;PM", "2025-06-01;9:00;AM", None, ["d", "t", "half"]),
    ],
)
def test_the_user_says_how_to_read_the_times(header, b, a, pattern, columns):
    path = table(header, f"1b;{b}", f"1a;{a}")
    log = read_log(path, timestamp_format=pattern, timestamp_column=columns)
    assert (traces(log), warnings(log)) == ("ab", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "line 2: '2025-30-06' is not a timestamp.*--timestamp-format"),
        ({"timestamp_format": "%Y-%d-%m"}, "line 3: 'soon' does not match --timestamp-format"),
        ({"timestamp_format": "%d.%m.%Y"}, "line 2: '2025-30-06' .*does not match"),
        ({"timestamp_format": "yyyy-dd-MM"}, "takes a strptime pattern"),
        ({"timestamp_format": "%Y-%Q"}, "takes a strptime pattern"),
        ({"timestamp_format": "%Y %Y"}, "takes a strptime pattern"),
        ({"timestamp_format": "%Y", "timestamp_column": "none"}, "does not apply"),
        ({"timestamp_column": ["timestamp", "hour"]}, "no column 'hour'"),
        ({"order_column": "step"}, "no column 'step' for --order-column"),
        ({"order_column": "rank", "timestamp_column": "none"}, "line 3: 'last' in 'rank' is no"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        read_log(table("timestamp;rank", "1a;2025-30-06;1", "1b;soon;last"), **options)


def test_the_options_reach_commands_frames_and_negatives(capsys):
    path = table("d;t;rank", "1c;2025-01-07;8;1", "1b;2025-30-06;9;2", "1a;2025-30-06;9;1")
    flags = ["--timestamp-column", "d", "--timestamp-column", "t", "--order-column", "rank"]
    flags += ["--timestamp-format", "%Y-%d-%m %H"]
    assert main(["discover", path, *flags, "-o", "net.pnml"]) == 0
    assert netfold.check("net.pnml", [["a", "b", "c"]]).fitness == 1
    assert main(["check", "net.pnml", path, *flags]) == 0
    assert "takes one value" not in capsys.readouterr().err
    options = {"timestamp_format": "%Y-%d-%m %H", "order_column": "rank"}
    frame = pd.read_csv(path, sep=";")
    assert traces(read_log(frame, timestamp_column=["d", "t"], **options)) == "abc"
    other = table("timestamp", "1b;2025-06-02", "1a;2025-06-01", name="other.csv")
    assert traces(read_companion_log(other, **options)) == "ab"


def test_each_file_settles_its_own_date_order():
    uk = table("timestamp", "1b;02/06/2025", "1a;31/05/2025", name="uk.csv")
    us = table("timestamp", "1c;06/03/2025", "1d;06/30/2025", name="us.csv")
    log = read_log([uk, us])
    assert traces(log) == "abcd"
    assert "as dmy in 'uk.csv', and as mdy in 'us.csv'" in warnings(log)
    us = table("timestamp", "1c;06/09/2025", "1d;07/01/2025", name="us.csv")
    with pytest.raises(InputError, match=r"dates in 'us\.csv' are dmy.*--date-order dmy or mdy"):
        read_log([uk, us])
    assert traces(read_log([uk, us], date_order="mdy")) == "abcd"


def test_a_file_that_leaves_the_order_open_follows_the_others():
    may = table("timestamp", "1a;31/05/2025", name="may.csv")
    log = read_log([may, table("timestamp", "1b;01/06/2025", name="june.csv")])
    assert traces(log) == "ab"
    assert "'june.csv' may be mdy, but were read as dmy" in warnings(log)


def test_columns_are_joined_by_their_roles():
    written("logs/1.csv", "case,activity,timestamp,lifecycle,seq\n1,b,2,complete,2\n1,b,1,start,1")
    written("logs/2.csv", "Task,Case ID,status,End Time,sorting\na,1,start,1,0\na,1,complete,2,1")
    log = read_log("logs", lifecycle="complete")
    assert traces(log) == "ab"
    assert "2.csv: its lifecycle column 'status' was joined to 'lifecycle'" in warnings(log)


@pytest.mark.parametrize("ids", [("0042", "42"), ("0042", "042"), ("0042", "42.0")])
def test_ids_that_lost_their_zeros(ids):
    paths = [written(f"{n}.csv", f"case,activity\n{name},a") for n, name in enumerate(ids)]
    found = warnings(read_log(paths))
    assert "look alike" in found and "0.csv, line 2" in found and "1.csv, line 2" in found


@pytest.mark.parametrize(
    ("suffix", "first", "second", "note"),
    [
        (
            "csv",
            "case,activity\n1,a\n1,b",
            "case,activity\n1,a\n1,b\n1,c",
            "2 of 5 events count twice",
        ),
        (
            "csv",
            "case,activity,seq\n1,a,1\n1,b,2",
            "case,activity,seq\n1,b,2",
            "1 of 3 events count twice",
        ),
        ("csv", "case,activity\n1,a\n1,b", "case,activity\n1,a\n1,c\n2,a", ""),
        ("txt", "a b", "a b", "2.txt repeats 1.txt"),
    ],
)
def test_copies_with_no_times(suffix, first, second, note):
    found = warnings(read_log([written(f"1.{suffix}", first), written(f"2.{suffix}", second)]))
    assert note in found if note else not found


@pytest.mark.parametrize("name", ["0.csv", "2.tsv", "2.xlsx", "2.parquet", "2.csv.gz"])
def test_an_empty_file_is_passed_over(name):
    empty = written(f"logs/{name}", "")
    with pytest.raises(InputError, match="empty"):
        read_log([empty])
    table("timestamp", "1a;1", name="logs/1.csv")
    log = read_log("logs")
    assert (traces(log), warnings(log)) == ("a", f"passed over what is empty: {name!r}")


@pytest.mark.parametrize(
    ("separator", "first", "second", "remark"),
    [
        ("\t", '"3 bolts', "", '"3 bolts'),
        ("|", '"Rush" order', "", '"Rush" order'),
        ("\t", '"3 bolts', 'of 5"', '"3 bolts'),
        (";", '"parts\n3;5;7\nin all"', "", "parts\n3;5;7\nin all"),
        (",", r'"a \"b\", c"', "", 'a "b", c'),
        (",", r'"5\", wide"', "", '5", wide'),
        (",", r'"C:\"', "", "C:\\"),
    ],
)
def test_other_ways_to_quote(separator, first, second, remark):
    rows = [("case", "activity", "remark"), ("1", "a", first), ("2", "b", second)]
    log = read_log(written("log.csv", "\n".join(map(separator.join, rows))))
    assert (traces(log), log.cases[0].attributes) == ("a b", {"remark": remark})


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml.replace("<", "<s:").replace("<s:/", "</s:").replace("xmlns=", "xmlns:s="),
        lambda xml: xml.replace('t="n"', 't="n" s="0" cm="1"'),
        lambda xml: xml.replace('"', "'").replace("><", ">\n  <").replace("<c ", "<c\n"),
        lambda xml: xml.replace("<v>9", "<f>1+1</f><v>9"),
    ],
)
def test_long_ids_however_the_xml_is_spelled(change):
    def lengthened(xml):
        return change(xml.replace('"n"><v>', '"n"><v>900000000000000000'))

    log = read_log(workbook(["case", "activity"], [1, "a"], [2, "#N/A"], change=lengthened))
    assert [(case.name, *case.trace) for case in log.cases] == [
        ("9000000000000000001", "a"),
        ("9000000000000000002", "#N/A"),
    ]


def test_ids_that_a_float_has_rounded():
    frame = pd.DataFrame({"case": [9e18 + 1, 9e18 + 2], "activity": ["a", "b"]})
    assert "look rounded" in warnings(read_log(frame))


@pytest.mark.parametrize("missing", ["nan", "NaN", "&lt;NA&gt;"])
def test_missing_values_of_a_frame_in_xes(missing):
    events = "".join(
        f'<event><string key="concept:name" value="{name}"/>'
        f'<string key="lifecycle:transition" value="{step}"/></event>'
        for name, step in (("a", missing), ("b", "start"), (missing, "complete"))
    )
    log = read_log(written("log.xes", f"<log><trace>{events}</trace></log>"), lifecycle="complete")
    assert log.cases[0].trace[0] == "a" and len(log.cases[0].trace) == 2
    assert "seems to stand for a missing value" in warnings(log)
