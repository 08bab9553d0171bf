import gzip
from dataclasses import replace

import pytest
from lxml import etree

from netfold.errors import InputError
from netfold.formats.drawings import graphviz as drawing
from netfold.formats.drawings.dot import quoted
from netfold.formats.logs import read_log
from netfold.formats.nets import pnml_text, read_net, write_net
from netfold.nets.net import Net, Transition

# Names that clash with each other, with generated ids, and with the syntax of an id.
STANDARD = Net(
    ("start", "a0", "p 2", "p2"),
    (
        Transition("start", "pay", ((0, 1),), ((1, 2),)),
        Transition("pay #2", "pay", ((1, 1), (3, 1)), ((2, 1), (3, 1))),
        Transition("net", ' <a> & "b"\r\n', ((2, 1),), ((0, 1),)),
    ),
    (1, 0, 0, 3),
)
EXTENDED = replace(
    STANDARD,
    transitions=(*STANDARD.transitions, Transition("skip", None, ((1, 1),), ((2, 1),))),
    final=(0, 0, 2, 1),
)
EMPTY = Net((), (), ())
NODES = '<place id="p"/><transition id="t"/>'


@pytest.fixture
def read(tmp_path):
    def read(content, attributes=""):
        path = tmp_path / "net.pnml.gz"
        path.write_bytes(gzip.compress(f"<pnml><net {attributes}>{content}</net></pnml>".encode()))
        return read_net(path)

    return read


@pytest.fixture
def grammar(data):
    return etree.RelaxNG(etree.parse(data / "pnml-grammar" / "ptnet.pntd"))


def final(*counts):
    markings = (f'<marking><place idref="p"><text>{n}</text></place></marking>' for n in counts)
    return f"<finalmarkings>{''.join(markings)}</finalmarkings>"


def shown(svg):
    return etree.fromstring(svg).xpath("//*[local-name()='text']/text()")


@pytest.mark.parametrize("net", [STANDARD, EXTENDED, replace(STANDARD, final=(0,) * 4), EMPTY])
def test_round_trip(tmp_path, net):
    write_net(net, tmp_path / "net.PNML")
    assert read_net(tmp_path / "net.PNML") == net


@pytest.mark.parametrize("layout", [False, True])
@pytest.mark.parametrize("net", [STANDARD, EMPTY])
def test_output_follows_the_grammar(grammar, net, layout):
    grammar.assertValid(etree.fromstring(pnml_text(net, layout).encode()))


def test_only_the_two_prom_conventions_leave_the_grammar(grammar):
    document = etree.fromstring(pnml_text(EXTENDED).encode())
    etree.strip_elements(document, "{*}finalmarkings")
    etree.strip_attributes(document, "activity")
    grammar.assertValid(document)


def test_layout_places_every_node_apart(tmp_path):
    write_net(EXTENDED, tmp_path / "net.pnml", layout=True)
    document = etree.parse(tmp_path / "net.pnml")
    positions = document.xpath("//*[local-name()='dimension']/../*[local-name()='position']")
    points = {(int(p.get("x")), int(p.get("y"))) for p in positions}
    assert len(points) == 8 and min(map(min, points)) > 0
    assert document.findall(".//{*}arc/{*}graphics/{*}position")
    assert read_net(tmp_path / "net.pnml") == EXTENDED


@pytest.mark.parametrize("through_file", [True, False])
@pytest.mark.parametrize("tokens", [EXTENDED.final, (0, 0, 0, 0)])
def test_pm4py_sees_the_same_net(tmp_path, through_file, tokens):
    import pm4py

    ours = replace(EXTENDED, final=tokens)
    write_net(ours, tmp_path / "net.pnml")
    net, initial, end = (
        pm4py.read_pnml(str(tmp_path / "net.pnml")) if through_file else ours.to_pm4py()
    )
    index = {p: ours.places.index(p.properties.get("place_name_tag", p.name)) for p in net.places}
    assert {index[p]: n for p, n in initial.items()} == {0: 1, 3: 3}
    assert {index[p]: n for p, n in end.items()} == {p: n for p, n in enumerate(tokens) if n}
    assert {
        (
            t.label,
            tuple(sorted((index[arc.source], arc.weight) for arc in t.in_arcs)),
            tuple(sorted((index[arc.target], arc.weight) for arc in t.out_arcs)),
        )
        for t in net.transitions
    } == {(t.label, t.consumes, t.produces) for t in ours.transitions}


def test_pages_references_and_parallel_arcs(read):
    net = read("""<page id="g"><referencePlace id="r2" ref="r1"/><transition id="t"/>
        <arc id="a" source="r2" target="t"><inscription><text> 2 </text></inscription></arc>
        <page id="h"><referencePlace id="r1" ref="p"/><referenceTransition id="rt" ref="t"/>
          <place id="p"><initialMarking><value>Default,4</value></initialMarking></place>
          <arc id="b" source="p" target="rt"><type value="normal"/></arc></page></page>""")
    assert net == Net(("p",), (Transition("t", "t", ((0, 3),)),), (4,))


def test_an_empty_final_marking_that_cannot_be_reached_is_a_placeholder(read):
    marked = '<place id="p"><initialMarking><text>1</text></initialMarking></place>'
    assert read(marked + final(0)).final is None
    drain = '<transition id="t"/><arc id="a" source="p" target="t"/>'
    assert read(marked + drain + final(0)).final == (0,)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ('<arc source="p" target="t"><arctype><text>inhibitor</text></arctype></arc>', "inhibitor"),
        ('<arc source="p" target="t"><type value="test"/></arc>', r"read \(test\) arcs"),
        ('<arc source="p" target="t" type="reset"/>', "reset arcs"),
        ('<place id="q"><hlinitialMarking/></place>', "coloured"),
        ('<place id="q"><capacity><value>1</value></capacity></place>', "capacity"),
        ('<transition id="u" guard="x == 1"/>', "guard"),
        ('<arc source="p" target="x"/>', "'x' .* not in the net"),
        ('<arc source="p" target="p"/>', "joins two places"),
        ('<arc source="p" target="t"><inscription>-1</inscription></arc>', "whole number"),
        ('<place id="t"/>', "already used on line 1"),
        ('<referencePlace id="r" ref="r"/>', "leads to no place"),
        ('<toolspecific tool="netfold" version="2"/>', "version '2'"),
        (final(1, 2), "2 final markings"),
        ("<page>" * 200, "nested deeper"),
    ],
)
def test_refusals(read, extra, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read(f"{NODES}\n{extra}")


def test_a_coloured_net_is_known_by_its_type(read):
    with pytest.raises(InputError, match="coloured net"):
        read(NODES, 'type="http://www.pnml.org/version-2009/grammar/symmetricnet"')


@pytest.mark.filterwarnings("ignore")
def test_public_nets_agree_with_pm4py(data):
    import pm4py

    dialects, papers = (list(data.glob(f"{folder}/*.pnml")) for folder in ("dialects", "atva15"))
    assert dialects and papers
    for path in dialects + papers:
        ours, (theirs, initial, _) = read_net(path), pm4py.read_pnml(str(path))
        assert {t.name: (t.label, sum(w for _, w in t.consumes)) for t in ours.transitions} == {
            # Where a name equals its id, pm4py may take the indentation after it as the label.
            t.name: (t.label and (t.label.strip() or t.name), sum(a.weight for a in t.in_arcs))
            for t in theirs.transitions
        }
        assert (len(ours.places), ours.arcs) == (len(theirs.places), len(theirs.arcs))
        assert sum(ours.initial) == sum(initial.values())


def test_public_nets_are_labelled_like_their_logs(data):
    paths = list(data.glob("atva15/*.xes"))
    assert paths
    for path in paths:
        labels = {t.label for t in read_net(path.with_suffix(".pnml")).transitions}
        assert set(read_log(path).activities) <= labels


def test_a_drawing_shows_copies_tokens_weights_and_the_final_marking():
    texts = shown(drawing.draw_svg(EXTENDED))
    assert {"(1 of 2)", "(2 of 2)", "\N{BLACK CIRCLE}", "3", "2", "final: 2"} <= set(texts)
    assert "skip" not in texts


def test_labels_stay_text_in_a_drawing():
    labels = ['"]; x -> y', "\\N\\", "&amp; <b>", "a\x01"]
    net = Net(tuple(labels), tuple(Transition(label, label) for label in labels), (0,) * 4)
    assert set(shown(drawing.draw_svg(net))) == {*labels[:3], "a\\x01"}
    assert quoted('a"\n') == r'"a\"\n"'


def test_the_extension_chooses_the_format(tmp_path, capfd):
    for suffix, start in {"dot": b"digraph", "svg": b"<svg", "png": b"\x89PNG"}.items():
        write_net(EXTENDED, tmp_path / f"net.{suffix}")
        assert (tmp_path / f"net.{suffix}").read_bytes().startswith(start)
    with pytest.raises(InputError, match=r"must end in \.pnml"):
        write_net(EXTENDED, tmp_path / "net.pdf")
    assert capfd.readouterr() == ("", "")


def test_a_slow_layout_gives_way_to_the_next(monkeypatch):
    layered, *_, quick = drawing._STYLES
    monkeypatch.setattr(drawing, "_STYLES", (layered._replace(seconds=0), quick))
    assert drawing.lay_out(EXTENDED).centres.keys() == {f"{k}{n}" for k in "pt" for n in range(4)}


def test_a_huge_net_is_not_drawn():
    with pytest.raises(InputError, match="too large to draw"):
        drawing.draw_svg(Net(tuple(map(str, range(30_000))), (), (0,) * 30_000))
