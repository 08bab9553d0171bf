"""Tables as spreadsheets and other tools leave them: read rightly, or with a note that says so."""

import random
from datetime import datetime, timedelta

import pytest

from netfold.errors import InputError
from netfold.formats.logs import read_companion_log, read_log


@pytest.fixture
def read(tmp_path):
    def read(header, *rows, **options):
        """One case, whose rows are the activities b, a, c with these further cells."""
        lines = [f"1;{name};{row}" for name, row in zip("bac", rows, strict=False)]
        (tmp_path / "log.csv").write_text("\n".join([f"case;activity;{header}", *lines]))
        return read_log(tmp_path / "log.csv", **options)

    return read


@pytest.fixture
def file(tmp_path):
    def file(content, name="log.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return file


def trace(log):
    return "".join(log.cases[0].trace)


def warnings(log):
    return " | ".join(note for note in log.notes if not note.startswith(("columns", "dates were")))


@pytest.mark.parametrize(
    "table",
    [
        ("logged", "2023-05-02 08:00", "2023-05-01 09:00"),
        ("born;logged", "1980-01-01;2023-05-02", "1980-01-01;2023-05-01"),
        ("made;saved", "2023-05-02;2023-06-02", "2023-05-01;2023-06-01"),
        ("Start;Complete", "45048;45049", "45046;45047"),
        ("logged", "45048.375", "45047.5"),
        ("createdAt", "1683014400", "1682928000"),
        ("logged", "1970-01-01 00:02", "1970-01-01 00:01"),
        ("begin;finish", "2023-05-01;2023-05-09", "2023-05-02;2023-05-03"),
        ("start time;end time", "2023-05-02;2023-05-03", "2023-05-01;2023-05-03"),
        ("start;end time", ";2023-05-03", "2023-05-01;2023-05-03"),
        ("date;start time;end time", "2023-05-01;9:30;10:00", "2023-05-01;9:00;10:00"),
        ("event time:timestamp;due", "2;2023-05-01", "1;2023-05-02"),
        ("timestamp;.order", "5;2", "5;1"),
        ("date;time", "5/13/2023 12:00:00 AM;1:00 PM", "5/13/2023 12:00:00 AM;9:00 AM"),
        ("date;time", "2023-05-01T00:00:00Z;10:00", "2023-05-01T00:00:00Z;9:00"),
        ("date;time", "2023-05-02;1899-12-31 08:00:00", "2023-05-01;1899-12-31 09:00:00"),
        ("date;time", "45047;0,5", "45047;6,9E-4"),
        ("date;time", "45048;08:00", "45047;09:00"),
        ("date;time", "20230501;100000", "20230501;93000"),
        ("date;time", "01.05.2023;10.00", "01.05.2023;9.30"),
        ("date;time", "01062023;08:00", "31052023;09:00"),
        ("Order Date;x;Order Time", "2023-05-01;;10:00", "2023-05-01;;09:00"),
        ("Fecha;Hora", "2023-05-01;10:00", "2023-05-01;09:00"),
        ("visited;time", "2023-05-02;08:00", "2023-05-01;09:00"),
        ("timestamp", "1062023", "31052023"),
        ("timestamp", "01062023 0800", "31052023 0900"),
        ("timestamp", "06012023", "12312022"),
        ("date", "010699", "310599"),
        ("date", "990601", "990531"),
        ("timestamp", "31-05-2023:10.06", "31-05-2023:9.07"),
        ("timestamp", "01JUN2023:08:00:00", "31MAY2023:09:00:00"),
        ("timestamp", "2023-05-01-10.06.00.000002", "2023-05-01-10.06.00.000001"),
        ("dd/MM/yyyy", "01/02/2023", "02/01/2023"),
        ("timestamp", "900", "0"),
    ],
    ids=" ".join,
)
def test_clean_times_sort_with_no_warning(read, table):
    log = read(*table)
    assert trace(log) == "ab"
    assert warnings(log) == ""


@pytest.mark.parametrize(
    "table",
    [
        ("version", "1.2.10", "1.1.10"),
        ("phone", "1683014400", "1582928000"),
        ("machine", "set_2_3", "set_1_3"),
        ("amount", "45048.37", "45047.5"),
        ("price", "12.05", "11.05"),
        ("born", "1980-01-01", "1980-01-01"),
    ],
    ids=" ".join,
)
def test_other_columns_are_no_times(read, table):
    log = read(*table)
    assert (trace(log), warnings(log)) == ("ba", "")


@pytest.mark.parametrize(
    ("table", "expected", "note"),
    [
        (("date;time", "2023-05-02 09:00;00:10:00", "2023-05-01 09:00;00:45:00"), "ab", "'time'"),
        (("date;time", "2023-05-02;5 min", "2023-05-01;2 h"), "ab", "not taken as the time"),
        (("logged;time", "2023-05-02;3", "2023-05-01;70"), "ab", "not taken as the time"),
        (("made;due", "2023-05-02;2023-06-01", "2023-05-01;2023-06-02"), "ba", "disagree"),
        (("logged", "2023-05-02", "2023-05-01", ""), "bac", "line 4: the timestamp is empty"),
        (("logged", "01/02/2023", "02/01/2023"), "ba", "--date-order dmy or mdy"),
        (("timestamp", "01.06", "31.05"), "ba", "--date-order dmy"),
        (("timestamp", "010623", "310523"), "ba", "--date-order dmy"),
        (("timestamp", "01/06 08:00", "31/05 09:00"), "ab", "no year"),
        (("timestamp", "1683014400", "1682928000000000"), "ab", "mixes units"),
        (("timestamp", "9999-12-31", "2023-05-01"), "ab", "'9999-12-31' (line 2) looks like"),
        (("timestamp", "2023-05-01", "1970-01-01 01:00"), "ab", "(line 3) looks like"),
        (("timestamp", "20230501", "19000101"), "ab", "'19000101' (line 3) looks like"),
        (("timestamp", "1683014400", "0"), "ab", "placeholder"),
    ],
)
def test_doubtful_times_are_pointed_out(read, table, expected, note):
    log = read(*table)
    assert trace(log) == expected
    assert note in warnings(log)


@pytest.mark.parametrize(
    ("first", "second"),
    [("01022023", "02012023"), ("010223", "020123"), ("01.02", "02.01"), ("1/2", "2/1")],
)
@pytest.mark.parametrize("header", ["timestamp", "logged"])
def test_the_date_order_decides(read, header, first, second):
    assert trace(read(header, first, second, date_order="dmy")) == "ab"
    assert trace(read(header, first, second, date_order="mdy")) == "ba"


def test_the_date_order_is_never_ignored(read):
    assert trace(read("time", "24-MAR-01", "23-MAR-02", date_order="ymd")) == "ab"
    assert "had no effect" in warnings(read("time", "2", "1", date_order="dmy"))
    assert "had no effect" in warnings(read("time", "2023-01-02", "2023-02-01", date_order="dmy"))
    with pytest.raises(InputError, match="line 2: '31052023' is no date in mdy order"):
        read("time", "31052023", "01062023", date_order="mdy")


def test_days_that_cannot_be_read_are_not_dropped(read):
    with pytest.raises(InputError, match="line 2: '2 08:00' is not a timestamp"):
        read("day;time", "2;08:00", "1;09:00")


def test_a_given_date_column_stays_alone(read):
    table = ("date;time", "2023-05-01;00:50", "2023-05-01;00:10")
    assert trace(read(*table, timestamp_column="date")) == "ba"


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(1)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("date;time", lambda t: f"{t:%d.%m.%Y} 00:00;{t:%H:%M}"),
        ("date;time", lambda t: f"{int(serial(t))};{serial(t) % 1}"),
        ("UDATE;UTIME", lambda t: f"{t:%Y%m%d};{int(f'{t:%H%M%S}')}"),
        ("logged", lambda t: f"{int(f'{t:%d%m%Y%H%M}')}"),
        ("logged", lambda t: f"{t:%d-%m-%Y:%H.%M}"),
    ],
)
def test_shuffled_rows_come_back_in_order(file, header, spell):
    rng = random.Random(0)
    minutes = sorted(rng.sample(range(10**6), 300))
    times = [datetime(2022, 1, 1) + timedelta(minutes=minute) for minute in minutes]
    rows = [f"1;e{number};{spell(time)}" for number, time in enumerate(times)]
    rng.shuffle(rows)
    log = read_log(file("\n".join([f"case;activity;{header}", *rows])))
    assert log.cases[0].trace == tuple(f"e{number}" for number in range(300))
    assert warnings(log) == ""


@pytest.mark.parametrize("steps", [("start", "complete"), ("SCHEDULE", "Completed")])
@pytest.mark.parametrize("header", ["case,activity,kind", "case,action,Event"])
def test_a_lifecycle_is_known_by_its_steps(file, header, steps):
    rows = [f"{case},a,{step}" for step in steps for case in range(2000)]
    path = file("\n".join([header, *rows]))
    assert "2,000 of 4,000 events" in warnings(read_log(path))
    assert read_log(path, lifecycle="complete").variants == {("a",): 2000}


def test_the_status_of_a_case_is_no_lifecycle(file):
    path = file("case,activity,status\n1,a,started\n1,a,started\n2,a,completed")
    assert warnings(read_log(path)) == ""
    with pytest.raises(InputError, match="--lifecycle-column"):
        read_log(path, lifecycle="complete")


def test_a_named_lifecycle_column(file):
    path = file("case,activity,phase\n1,a,in\n1,a,out\n1,b,out")
    assert trace(read_log(path, lifecycle_column="phase", lifecycle="out")) == "ab"
    assert trace(read_companion_log(path, lifecycle_column="step", lifecycle="out")) == "aab"
    with pytest.raises(InputError, match="no column 'step' for --lifecycle-column"):
        read_log(path, lifecycle_column="step")


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ('1,a,"\n2,b,"', "lines 2 to 3 seems to swallow"),
        ('1,a,"big\n1,b,ok\n1,c,5"', "lines 2 to 4 seems to swallow"),
        ('1,"a,x\n2,b",y', "lines 2 to 3 seems to swallow"),
        ('1,a,"Dear Ann,\nyes, no, maybe"', ""),
        ('"1,2E+15",a,', "look rounded"),
        ("1234567890123450000,a,", "look rounded"),
        ("1234567890123450000,a,\n1234567890123450001,a,", ""),
        ("1e5,a,", ""),
        ("7,a,\n7.0,b,", "look alike"),
        ("#N/A,a,", "spreadsheet's error"),
    ],
)
def test_damaged_rows(file, rows, note):
    found = warnings(read_log(file(f"case,activity,remark\n{rows}")))
    assert note in found if note else not found


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Ticket;Step\nT1;open\nT1;shut", "looks like a table"),
        ("7\topen\t2023-05-01\n7\tshut\t2023-05-02", "looks like a table"),
        ("case activity\n1 a\n1 b", "looks like a table"),
        ("My export\nJob|Task\nx|a\nx|b", "looks like a table"),
        ("a → b", "remove the arrows"),
        ("a->b->c\na->c", "remove the arrows"),
        ("pay in=>ship it=>close", "remove the arrows"),
        ("a\tb\tc\na\tc\tb", ""),
        ("new->open open->shut", ""),
        ("go set_2_3\nstop set_1_3", ""),
    ],
)
def test_text_logs_that_are_something_else(file, content, note):
    found = warnings(read_log(file(content, "log.txt")))
    assert note in found if note else not found
