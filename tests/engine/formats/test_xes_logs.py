import gzip
import random
import re
import subprocess
import sys

import pytest
from lxml import etree

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.formats.logs import read_log, write_log
from netfold.formats.xes import reader as xes_reader
from netfold.logs.log import Case, Log


def event(name, stage=None):
    lifecycle = f'<string key="lifecycle:transition" value="{stage}"/>' if stage else ""
    return f'<event><string key="concept:name" value="{name}"/>{lifecycle}</event>'


def trace(*names):
    return f"<trace>{''.join(map(event, names))}</trace>"


@pytest.fixture
def read(tmp_path):
    def read(content, name="log.xes", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, **options)

    return read


def traces(log):
    return [" ".join(case.trace) for case in log.cases]


def test_nested_attributes_do_not_name_events_or_cases(read):
    inner = '<string key="concept:name" value="inner"/>'
    log = read(f"""<log>{inner}<trace>
        <string key="concept:name" value="c1">{inner}</string>
        <event><string value="a" key="concept:name">{inner}</string>
          <list key="l"><values>{inner}</values></list></event>
        <container key="c">{inner}</container><int key="late" value="3"/>
        </trace><trace/></log>""")
    assert log.cases == (Case("c1", ("a",), {"concept:name": "c1", "late": "3"}), Case("2", ()))


def test_namespace_prefix(read):
    plain = f"<log>{trace('a', 'b')}</log>"
    prefixed = re.sub("<(/?)", r"<\1x:", plain).replace("<x:log", '<x:log xmlns:x="urn:x"')
    assert traces(read(prefixed)) == ["a b"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "é"),
        ("utf-16", "é"),
        ("utf-16-be", "é"),
        ("cp1252", "€"),
        ("shift_jis", "受付"),
    ],
)
def test_encodings(read, encoding, name):
    document = f'\n<?xml version="1.0" encoding="{encoding}"?><log>{trace(name)}</log>'
    assert traces(read(document.encode(encoding))) == [name]


def test_global_defaults(read):
    log = read(f"""<log>
        <global scope="trace"><string key="label" value="ok"/></global>
        <global scope="event"><string key="concept:name" value="unknown"/></global>
        <trace><event/>{event("a")}</trace>
        <trace><string key="label" value="bad"/></trace></log>""")
    assert traces(log) == ["unknown a", ""]
    assert [case.attributes["label"] for case in log.cases] == ["ok", "bad"]
    assert "default, 'unknown'" in log.notes[0]


def test_classifier_and_lifecycle(read):
    document = f"""<log><classifier name="Both" keys="concept:name lifecycle:transition"/>
        <trace>{event("a", "START")}{event("a", "complete")}</trace></log>"""
    assert traces(read(document)) == ["a a"]
    assert "1 of 2 events are start events" in read(document).notes[0]
    assert traces(read(document, lifecycle="complete")) == ["a"]
    assert traces(read(document, classifier="Both")) == ["a+START a+complete"]
    assert traces(read(document, classifier="lifecycle:transition")) == ["START complete"]
    with pytest.raises(InputError, match=r"line 2: .*no 'Bothh'.*'Both'"):
        read(document, classifier="Bothh")
    with pytest.raises(InputError, match="matches no event; the log has 'complete', 'start'"):
        read(document, lifecycle="done")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<!DOCTYPE html><html><p>Sign in", "HTML page"),
        ("case,activity\n", "not XML"),
        ("<pnml/>", "not an XES log"),
        ("<log>\n<trace>", "line 2: .*cut short"),
        (f"<log>{event('a')}</log>", "has no case"),
        (f"<log>{trace('a')}\n{trace('b')}\n{trace('')}</log>", "line 3: .*an empty"),
        (f"<log>{trace('a')}\n{trace('<')}\n{trace('c')}</log>", "line 2: broken XML"),
        (f'<!DOCTYPE log [<!ENTITY e "a">]><log>{trace("&e;")}</log>', "entities"),
        (f'<!DOCTYPE log SYSTEM "log.dtd"><log>{trace("a&e;")}</log>', "entities"),
        ("<log>" + "<list>" * 200, "nested deeper"),
        ('<?xml version="1.0" encoding="nonesuch"?><log/>', "not a known text encoding"),
        (gzip.compress(b"<log></log>", mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04", "ZIP"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=rf"log\.xes[,:].*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("STREAMED_BYTES", 10**5, "<log>" + " " * 10**6, "larger than the limit"),
        ("GZIP_RATIO_AFTER_BYTES", 10**5, "<log>" + " " * 10**7, "expands beyond"),
        ("TAG_BYTES", 10**5, '<log a="' + "x" * 10**6, "tag is longer"),
        ("TRACE_EVENTS", 3, f"<log>{trace(*'abcd')}</log>", "trace is longer"),
        ("TRACE_EVENTS", 3, f"<log>{trace('a')}{trace(*'abcd')}</log>", "trace is longer"),
    ],
    ids=["size", "ratio", "tag", "first trace", "later trace"],
)
def test_limits(read, monkeypatch, limit, value, content, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(gzip.compress(content.encode()), "log.XES.GZ")


def test_the_shortcut_agrees_with_lxml(read, monkeypatch):
    """Plain traces among look-alikes that only a real XML parser can tell from them."""
    plain = [trace("a", "b"), trace("é", "c>"), trace(), "\n"]
    odd = [
        f"<!-- {trace('x')}{trace('y')} -->",
        f"<![CDATA[{trace('x')}{trace('y')}]]>",
        f"<?note {trace('x')}{trace('y')} ?>",
        trace("a&amp;b"),
        trace("a").replace(
            "</e", '<int key="n" value="1"><id key="concept:name" value="x"/></int></e'
        ),
        trace("a").replace("<event>", 'key="x" value="y"<event>text'),
        trace("a\tb"),
        trace("a").replace('"', "'"),
        trace("a").replace("concept:name", "concept&#58;name"),
        trace("a").replace("/>", '><string key="concept:name" value="inner"/></string>'),
    ]
    shortcut, taken = xes_reader.plain_traces, []
    monkeypatch.setattr(
        xes_reader, "plain_traces", lambda *args: taken.append(shortcut(*args)) or taken[-1]
    )
    rng = random.Random(0)
    for _ in range(400):
        document = f"<log>{''.join(rng.choices(plain * 6 + odd, k=5))}</log>"
        expected = [
            " ".join(element.xpath("event/*[@key='concept:name']/@value"))
            for element in etree.fromstring(document).findall("trace")
        ]
        assert traces(read(document)) == expected, document
    assert any(taken) and None in taken


def test_the_shortcut_keeps_attributes_and_stages(data, monkeypatch):
    path = data / "logs" / "bpic2013_closed.xes.gz"
    quick = read_log(path, lifecycle="Closed")
    monkeypatch.setattr(xes_reader, "plain_traces", lambda *_: None)
    assert read_log(path, lifecycle="Closed") == quick


@pytest.mark.parametrize("name", ["log.xes", "log.xes.gz"])
def test_written_logs_read_back(tmp_path, name):
    names = ('<a & "b">', " two\r\nlines\t", "é😀")
    log = Log((Case("c&1", names, {"concept:name": "c&1", "k": "<"}),))
    write_log(log, tmp_path / name)
    write_log(log, tmp_path / f"again-{name}")
    assert read_log(tmp_path / name) == log
    assert (tmp_path / name).read_bytes() == (tmp_path / f"again-{name}").read_bytes()


def test_a_name_that_xml_cannot_hold_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match=r"U\+0001"):
        write_log(Log.of([["a\x01"]]), tmp_path / "log.xes")
    assert not list(tmp_path.iterdir())


def test_reading_imports_nothing_heavy(tmp_path):
    (tmp_path / "log.xes").write_text("<log/>")
    program = (
        "import sys; from netfold.formats import logs, nets, relations; logs.read_log('log.xes');"
        "print(*{'numpy', 'pandas', 'pygraphviz', 'csv'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).strip() == b""


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("logs/a32f0n05.xes.gz", (1000, 1000, 25525, 32)),
        ("logs/bpic2013_closed.xes.gz", (1487, 183, 6660, 4)),
        ("logs/helpdesk.xes.gz", (4580, 226, 21348, 14)),
        ("dialects/apromore_L1_1trace_empty_trace.xes", (1, 1, 0, 0)),
        ("dialects/apromore_L1_empty_log.xes", (0, 0, 0, 0)),
        ("dialects/apromore_L1_start_complete_overlapping.xes", (6, 6, 49, 5)),
    ],
)
def test_public_logs(data, name, counts):
    log = read_log(data / name)
    events = sum(len(case.trace) for case in log.cases)
    assert (len(log.cases), len(log.variants), events, len(log.activities)) == counts


def test_labelled_logs(data):
    paths = list((data / "labelled").rglob("*.xes"))
    assert paths
    for path in paths:
        labels = etree.parse(path).xpath("/*/*[local-name()='trace']/*[@key='label']/@value")
        assert [case.attributes["label"] for case in read_log(path).cases] == labels
