"""Logs as other systems export them: in parts, with several keys, bad rows or swapped dates."""

import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

import netfold
from netfold import InputError, read_log
from netfold.cli.main import main
from netfold.formats.tables.moments import Stems
from netfold.formats.tables.spellings import try_moment

HEADER = ["case", "activity", "timestamp"]
MAY = "case,activity,timestamp\n1,b,2025-05-31\n2,a,2025-05-02\n1,a,2025-05-30\n"
JUNE = "Timestamp;Case;Activity;cost\n2025-06-01;1;c;3\n2025-06-01;2;c;4\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def traces(log):
    return {case.name: "".join(case.trace) for case in log.cases}


def written(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def workbook(*rows, change=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("log.xlsx", "w", 8) as changed:
        for name in plain.namelist():
            part = plain.read(name)
            changed.writestr(name, change(part) if "sheet1" in name else part)
    return "log.xlsx"


def noted(log, words):
    return any(words in note for note in log.notes)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%y %H:%M"])
def test_dates_that_a_spreadsheet_swapped(spelling):
    chance, rows = random.Random(1), []
    for case in range(60):
        time = datetime(2025, 1, 1) + timedelta(chance.randrange(300))
        for activity in "abc":
            time += timedelta(hours=chance.randrange(1, 200))
            swapped = time.day <= 12 and time.replace(month=time.day, day=time.month)
            rows.append([case, activity, swapped or time.strftime(spelling)])
    for source in (workbook(HEADER, *rows), pd.DataFrame(rows, columns=HEADER)):
        log = read_log(source)
        assert set(traces(log).values()) == {"abc"}
        assert noted(log, "swapped back")


def test_dates_that_may_be_right_are_left_with_a_warning():
    rows = [[1, "a", datetime(2025, 3, 11)], [1, "b", "14/03/2025"]]
    for source in (
        workbook(HEADER, *rows),
        written("a.csv", MAY[:24] + "1,a,2025-01-05\n1,b,14/03/2025"),
    ):
        log = read_log(source)
        assert traces(log) == {"1": "ab"}
        assert noted(log, "may be swapped")
    assert not noted(read_log(workbook(HEADER, *rows, [1, "c", datetime(2025, 3, 20)])), "swapped")


def test_several_columns_make_one_key():
    table = "order,item,verb,noun\n1,1,a,x\n1,2,a,y\n1,1,b,\n"
    log = read_log(
        written("a.csv", table), case_column=["order", "item"], activity_column=("verb", "noun")
    )
    assert [(case.name, case.trace) for case in log.cases] == [
        ("1+1", ("a+x", "b+")),
        ("1+2", ("a+y",)),
    ]
    assert log.cases[1].attributes == {"order": "1", "item": "2"}
    clashing = written("b.csv", "x,y,activity\n1+2,3,a\n1,2+3,b\n")
    assert len(read_log(clashing, case_column=["x", "y"]).cases) == 2
    with pytest.raises(InputError, match="needs some text"):
        read_log(clashing, case_column=[])


def test_bad_rows_are_counted_or_skipped():
    path = written("a.csv", MAY + "2,b,\n3,a,soon\n2,b,2025-05-03,extra\n\n,,99\n")
    with pytest.raises(
        InputError, match=r"line 5: the timestamp is empty.*4 of 7.*--skip-bad-rows"
    ):
        read_log(path)
    log = read_log(path, skip_bad_rows=True)
    assert traces(log) == {"1": "ab", "2": "a"}
    assert noted(log, "4 of 7 rows, from 2 cases: line 5, line 6, line 7, line 9")
    with pytest.raises(InputError, match="No row is good"):
        read_log(written("b.csv", "case,activity,timestamp\n1,a,x\n"), skip_bad_rows=True)


def test_a_totals_row_and_an_impossible_date():
    path = workbook(
        HEADER, [1, "b", "14/03/2025"], [1, "a", "13/03/2025"], [1, "c", "31/02/2025"], ["Total"]
    )
    with pytest.raises(InputError, match="2 of 4 rows are bad"):
        read_log(path)
    assert traces(read_log(path, skip_bad_rows=True)) == {"1": "ab"}


def test_tables_are_joined_however_they_come():
    paths = [written("logs/may.csv", MAY), written("logs/more/june.csv", JUNE)]
    written("logs/README.txt", "two months")
    with zipfile.ZipFile("logs.zip", "w") as archive:
        for path in paths:
            archive.write(path)
    frame = pd.read_csv(paths[1], sep=";")
    for source in (
        paths,
        paths[::-1],
        "logs",
        "logs.zip",
        Path().rglob("*.csv"),
        [paths[0], frame],
    ):
        log = read_log(source)
        assert traces(log) == {"1": "abc", "2": "ac"}
        assert noted(log, "2 parts as one log")
        assert sorted(case.attributes["cost"] for case in log.cases) == ["3", "4"]
    result = netfold.discover(paths)
    assert (result.status, len(result.net.transitions)) == ("optimal", 3)


def test_parts_without_times_follow_their_numbers():
    for number, activity in ((10, "c"), (2, "b"), (1, "a")):
        written(f"logs/part{number}.csv", f"case,activity\n1,{activity}\n")
    assert traces(read_log("logs")) == {"1": "abc"}


def test_the_folders_of_a_partitioned_table_are_columns():
    table = pa.table({"case": [1, 1, 2], "activity": ["a", "b c", "a"], "timestamp": [1, 2, 1]})
    pq.write_to_dataset(table, "log.parquet", partition_cols=["activity"])
    written("log.parquet/_SUCCESS", "")
    assert traces(read_log("log.parquet")) == {"1": "ab c", "2": "a"}


def test_logs_of_traces_follow_each_other():
    log = read_log([written("a.txt", "a b"), written("b.txt", "c")])
    assert traces(log) == {"a.txt, line 1": "ab", "b.txt, line 1": "c"}


@pytest.mark.parametrize(
    ("name", "other", "message"),
    [
        ("b.csv", "case,activity\n1,c\n", "b.csv: it lacks the column 'timestamp'"),
        ("b.csv", "case id,case,activity,timestamp\n7,1,c,2025\n", "lacks the column 'case id'"),
        ("b.csv", "price,amount\n1,2\n", "b.csv, line 1: no column"),
        ("b.csv", JUNE + ";1;d;", "b.csv, line 4: the timestamp is empty"),
        ("b.txt", "a b", "do not make one log"),
        ("./a.csv", MAY, "given twice"),
    ],
)
def test_files_that_do_not_belong_together(name, other, message):
    with pytest.raises(InputError, match=message):
        read_log([written("a.csv", MAY), written(name, other)])


def test_files_that_overlap():
    log = read_log([written("a.csv", MAY), written("b.csv", JUNE + "2025-05-31;1;b;3")])
    assert noted(log, "b.csv, line 4 repeats a.csv, line 2")


def test_no_part_of_a_folder_is_overwritten(capsys):
    written("logs/may.csv", MAY)
    assert main(["explore", "logs", "--deviations", "logs/may.csv"]) == 2
    assert "this is an input" in capsys.readouterr().err


def test_repeated_flags_drop_nothing_silently(capsys):
    netfold.write_net(netfold.discover([["a", "b"]]).net, "net.pnml")
    log, fires, other = written("a.txt", "a b"), written("n.txt", "a"), written("m.txt", "b b b")
    assert main(["check", "net.pnml", log, "--negative", other]) == 0
    assert main(["check", "net.pnml", log, "--negative", fires, "--negative", other]) == 1
    marked = written("a.csv", "case,activity,kind\n1,a,good\n2,b,bad\n3,c,worse\n")
    words = [
        "--negative-when",
        "kind=bad",
        "--negative-when",
        "kind=worse",
        "--seed",
        "1",
        "--seed",
        "2",
    ]
    assert main(["discover", marked, *words, "-o", "net.pnml"]) == 0
    assert [step.label for step in netfold.read_net("net.pnml").transitions] == ["a"]
    assert "--seed takes one value, so 1 is dropped" in capsys.readouterr().err
    words = ["--independence", written("p.txt", "a b"), "--independence", written("q.txt", "a c")]
    assert main(["unfold", written("c.txt", "a b c\nb c a"), *words, "--event-structure"]) == 0
    assert "3 events" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2025-04-01 11:00:00 Asia/Tokyo", "2025-04-01T02:00:00Z"),
        ("2025-01-01T07:00[Europe/London]", "2025-01-01T07:00:00Z"),
        ("01.07.2025 07:00 (EUROPE/LONDON)", "2025-07-01T06:00:00Z"),
        ("2025-10-26T02:30+01:00[Europe/Paris]", "2025-10-26T01:30:00Z"),
        ("1 Jul 2025 9:00 PM America/Argentina/Buenos_Aires", "2025-07-02T00:00:00Z"),
        ("2025-04-01 11:00 Etc/GMT+3", "2025-04-01T14:00:00Z"),
        ("2025-04-01 11:00 Europe/Atlantis", "none"),
    ],
)
def test_zones_by_name(text, utc):
    assert try_moment(text) == try_moment(utc)


def test_a_column_of_times_reads_as_its_cells_do():
    chance = random.Random(0)
    days = ["2024-03-31T", "31.03.2024 ", "3/1/24 ", "5. März 2024 ", "", "31-03-2024:", "下午"]
    ends = ["", "Z", "+01:00", " PM", " am", " p. m.", " CDT", " Europe/Paris", " CET", "\0"]
    for odd in ([], ["-1.5", "1e30", "0." + "1" * 30]):
        texts = [*odd, "", "1700000000", "1700000000123456789", "45000,25", "-1"]
        for _ in range(3000):
            clock = f"{chance.randrange(26):0{chance.choice((1, 2))}}:{chance.randrange(62):02}"
            clock += chance.choice(
                ["", f":{chance.randrange(62):02}", f":07.{chance.randrange(999)}"]
            )
            texts.append(chance.choice(days) + clock + chance.choice(ends[: 9 + bool(odd)]))
        found, expected = (
            Stems.of(np.array(texts, object)).read(try_moment),
            list(map(try_moment, texts)),
        )
        assert [found.scales[n] for n in found.scale_of] == [x.scale if x else "" for x in expected]
        rows = [row for row, moment in enumerate(expected) if moment and moment.scale != "a number"]
        for some in (rows, [row for row in range(len(odd) + 5) if expected[row]]):
            by_array = sorted(some, key=lambda row: (found.seconds[row], found.parts[row]))
            assert by_array == sorted(some, key=lambda row: expected[row][:2])


def test_a_txt_is_a_table_with_a_separator():
    table = written("a.txt", MAY.replace(",", "\t"))
    assert traces(read_log(table, separator="tab")) == {"1": "ab", "2": "a"}
    assert (
        netfold.discover(table, separator="tab", negatives=written("n.txt", "b")).status
        == "optimal"
    )
    with pytest.raises(InputError, match="--separator"):
        read_log(table)


def test_an_old_workbook():
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("log"), xlwt.easyxf(num_format_str="D-MMM-YY")
    for n, row in enumerate(
        [HEADER, [7, "b", datetime(2025, 1, 2)], [7, "a", datetime(2025, 1, 1)]]
    ):
        for column, value in enumerate(row):
            sheet.write(n, column, value, *[style] * (column == 2))
    book.save("log.xls")
    assert traces(read_log("log.xls")) == {"7": "ab"}
    Path("log.xls").write_bytes(Path("log.xls").read_bytes()[:700])
    with pytest.raises(InputError, match="save it as"):
        read_log("log.xls")


def test_ties_among_dropped_events_do_not_count():
    path = written(
        "a.csv", "case,activity,lifecycle,timestamp\n1,a,complete,1\n1,b,start,1\n1,b,complete,2"
    )
    assert noted(read_log(path), "share a timestamp")
    assert not noted(read_log(path, lifecycle="complete"), "share a timestamp")


def test_a_png_warns_of_letters_that_no_font_has(caplog):
    netfold.write_net(netfold.discover([["plain", "\U0010fff0"]]).net, "net.png")
    assert "lack letters" in caplog.text
    assert "plain" not in caplog.text


def test_a_workbook_keeps_errors_long_ids_and_its_row_numbers():
    long = workbook(
        [],
        [None, *HEADER[:2]],
        [None, 1, "#N/A"],
        [None, 2, "a"],
        [None, 3, None],
        change=lambda xml: xml.replace(b"<v>2</v>", b"<v>12345678901234567891</v>"),
    )
    log = read_log(long, skip_bad_rows=True)
    assert traces(log) == {"1": "#N/A", "12345678901234567891": "a"}
    assert noted(log, ": row 5")


def test_workbooks_that_expand():
    def adding(rows):
        return workbook(
            HEADER[:2],
            [1, "a"],
            change=lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"),
        )

    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(3, 9000))
    assert traces(read_log(adding(far))) == {"1": "a"}
    with pytest.raises(InputError, match="expands beyond the limit of 500 times"):
        read_log(adding(b"<row>" + b"<c/>" * 5_000_000 + b"</row>"))
    with pytest.raises(InputError, match="MiB of memory"):
        read_log(adding(b'<row r="1000000"><c r="GA1000000"><v>1</v></c></row>'))


def test_reading_tells_its_progress_from_the_solver_process(capsys, monkeypatch):
    monkeypatch.setattr("netfold.cli.progress._SECONDS_BETWEEN_LINES", -1)
    assert main(["discover", written("a.csv", MAY)]) == 0
    assert "reading a.csv, 3 rows so far" in capsys.readouterr().err


def test_pandas_reads_large_files_as_the_csv_module_does(monkeypatch):
    def outcome(path):
        try:
            log = read_log(path, skip_bad_rows=True)
        except InputError as error:
            return str(error)
        return log.cases, log.notes

    usual = ["1", "2", "a", "b c", "NA", "", '"q,""r"', '""']
    odd = [
        '"x"y',
        'x"y',
        ' "x"',
        '"x\ny"',
        "x\ry",
        "\0",
        "\ufeff1",
        "1,2",
        '"',
        "\n",
        "\n \n",
        "\n1\n",
    ]
    odd += [" b ", "é", "\ta", "a\xa0", '" a"']
    monkeypatch.setattr("netfold.formats.tables.regular._BLOCK_BYTES", 60)
    for seed in range(300):
        chance = random.Random(seed)
        cells = chance.choices(usual + odd, [25] * len(usual) + [1] * len(odd), k=60)
        lines = [
            "title",
            "case,activity,note",
            *(",".join(cells[n : n + 3]) for n in range(0, 60, 3)),
        ]
        Path("a.csv").write_bytes(
            chance.choice(("\n", "\r\n")).join(lines).encode(chance.choice(("utf-8", "utf-8-sig")))
        )
        outcomes = []
        for least in (0, 1 << 30):
            monkeypatch.setattr("netfold.formats.tables.regular._LEAST_BYTES", least)
            outcomes.append(outcome("a.csv"))
        assert outcomes[0] == outcomes[1], seed


@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "-03:30"])
def test_parquet_times_with_a_zone(zone):
    times = pa.array([10**18 + 1, None, 10**18 + 10**16], pa.timestamp("ns", zone))
    pq.write_table(pa.table({"case": [1, 2, 3], "activity": ["a"] * 3, "due": times}), "a.parquet")
    assert [case.attributes.get("due") for case in read_log("a.parquet").cases] == times.cast(
        "string"
    ).to_pylist()
