"""Reading a place/transition net from PNML, as the standard and as tools write it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from netfold.formats.files.reading import FilePath
from netfold.formats.pnml.writer import FORMAT_VERSION, INVISIBLE, TOOL
from netfold.formats.xml.tree import Element, read_tree
from netfold.nets.ends import one_token, sources
from netfold.nets.net import Arcs, Marking, Net, Transition
from netfold.notices import NOTICES

_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_NODES = {"place", "transition", *_REFERENCES}
_COLOURED_TYPE = re.compile("symmetric|highlevel|hlpn|hlcore|colou?red", re.IGNORECASE)
_COLOURED_LABELS = {"hlinitialMarking", "hlinscription", "condition"}
_PLAIN_ARCS = {"", "normal", "regular", "standard", "default"}
# PIPE puts the name of its default token colour before each count.
_COUNT = re.compile(r"(?:Default,)?\+?([0-9]{1,18})")


def read_pnml(path: FilePath) -> Net:
    net = _only_net(read_tree(path))
    ours = _written_by_netfold(net)
    objects = _flattened(net)
    _refuse_extensions(net, objects)
    nodes = _nodes(objects)
    places = [element for element in objects if element.tag == "place"]
    index = {place: number for number, place in enumerate(places)}
    weights = _weights([element for element in objects if element.tag == "arc"], nodes)
    transitions = tuple(
        Transition(
            _transition_name(element),
            _label(element, ours),
            _arcs(weights.get((element, "in")), index),
            _arcs(weights.get((element, "out")), index),
        )
        for element in objects
        if element.tag == "transition"
    )
    initial = tuple(_count(place.child("initialMarking"), 0) for place in places)
    read = Net(_place_names(places, ours), transitions, initial, _final_marking(net, nodes, places))
    return read if ours else _with_meant_markings(read, path)


def _with_meant_markings(net: Net, path: FilePath) -> Net:
    """Editors may leave out the initial token. ProM and pm4py write no final marking as empty."""
    if net.transitions and not any(net.initial) and all(t.consumes for t in net.transitions):
        match sources(net):
            case [source]:
                net = replace(net, initial=one_token(net, source))
                remedy = f"its one source place, {net.places[source]!r}, was given one"
            case _:
                remedy = "nothing can fire; give its first places an <initialMarking>"
        NOTICES.warning(f"{path}: the net has no tokens, so {remedy}")
    can_empty = not any(net.initial) or any(t.consumes and not t.produces for t in net.transitions)
    return net if any(net.final or ()) or can_empty else replace(net, final=None)


def _only_net(root: Element) -> Element:
    if root.tag != "pnml":
        raise root.error(f"this is not a PNML net: it begins <{root.tag}>, not <pnml>")
    nets = root.all("net")
    if len(nets) != 1:
        raise root.error(f"the file holds {len(nets)} nets; exactly one is needed")
    return nets[0]


def _written_by_netfold(net: Element) -> bool:
    mark = _tool_data(net, TOOL)
    if mark and mark.get("version") != FORMAT_VERSION:
        raise mark.error(
            f"the net is in version {mark.get('version')!r} of netfold's format, and this "
            f"release reads version {FORMAT_VERSION}; upgrade netfold"
        )
    return mark is not None


def _tool_data(element: Element, tool: str) -> Element | None:
    return next((data for data in element.all("toolspecific") if data.get("tool") == tool), None)


def _flattened(net: Element) -> list[Element]:
    """The nodes and arcs of all pages. A subprocess takes the place of its transition.

    WoPeD gives a subprocess a page with the id of its transition. The net in that page repeats
    the places around the transition, under their ids.
    """
    objects = list(_objects(net))
    for page in _pages(net):
        for inner in page.all("net"):
            objects = _refined(objects, page, _flattened(inner))
    return objects


def _refined(outer: list[Element], page: Element, inner: list[Element]) -> list[Element]:
    if not any(element.tag == "transition" for element in inner):
        return outer
    name = page.get("id")
    arcs = [x for x in outer if x.tag == "arc" and name in (x.get("source"), x.get("target"))]
    border = {arc.get(end) for arc in arcs for end in ("source", "target")} - {name}
    repeated = [x for x in inner if x.tag == "place" and x.get("id") in border]
    if not border or len(repeated) != len(border):
        raise page.error(
            f"the net in the page {name!r} does not repeat the places around a transition of that "
            "id, so it cannot be joined to the outer net; export the net without subprocesses"
        )
    gone = {*arcs, *repeated, *(x for x in outer if x.tag == "transition" and x.get("id") == name)}
    return [element for element in (*outer, *inner) if element not in gone]


def _pages(parent: Element) -> Iterator[Element]:
    for page in parent.all("page"):
        yield page
        yield from _pages(page)


def _objects(page: Element) -> Iterator[Element]:
    for child in page.children:
        if child.tag == "page":
            yield from _objects(child)
        elif child.tag == "arc" or child.tag in _NODES:
            _refuse_inner_net(child)
            yield child
        elif not (child.tag == "net" and page.tag == "page"):
            _refuse_inner_net(child)


def _refuse_inner_net(element: Element) -> None:
    """Passing over its transitions would change what the net can do."""
    for child in element.children if element.tag != "toolspecific" else ():
        if child.tag == "transition":
            raise child.error(
                f"a transition inside <{element.tag}> belongs to a subnet that cannot be joined to "
                "the outer net; export the net without subprocesses"
            )
        _refuse_inner_net(child)


def _refuse_extensions(net: Element, objects: list[Element]) -> None:
    """Ignoring any of these would change what the net can do."""
    only = "only place/transition nets are read"
    if _COLOURED_TYPE.search(net.get("type")):
        raise net.error(f"this is a coloured net ({net.get('type')}); {only}")
    for element in objects:
        name = f"{element.tag} {element.get('id')!r}"
        if any(child.tag in _COLOURED_LABELS for child in element.children):
            raise element.error(f"{name} belongs to a coloured net; {only}")
        if element.get("guard").strip() not in ("", "true"):
            raise element.error(f"{name} has a data guard; {only}")
        if _count(element.child("capacity"), 0):
            raise element.error(f"{name} has a capacity; {only}")
        if element.tag == "arc" and (kind := _arc_kind(element)) not in _PLAIN_ARCS:
            kind = "read (test)" if kind in ("read", "test") else kind
            raise element.error(f"{name}: {kind} arcs are not supported; {only}")


def _arc_kind(arc: Element) -> str:
    label = arc.child("arctype") or arc.child("type")
    return (label.value() if label else arc.get("type")).strip().lower()


def _nodes(objects: list[Element]) -> dict[str, Element]:
    """The place or transition that each id stands for."""
    nodes: dict[str, Element] = {}
    for element in objects:
        if element.tag == "arc":
            continue
        if not element.get("id"):
            raise element.error(f"a <{element.tag}> has no id")
        first = nodes.setdefault(element.get("id"), element)
        if first is not element:
            raise element.error(
                f"the id {element.get('id')!r} is already used on line {first.line}"
            )
    for name, node in nodes.items():
        nodes[name] = _referent(node, nodes)
    return nodes


def _referent(reference: Element, nodes: dict[str, Element]) -> Element:
    node, seen = reference, set()
    while node.tag in _REFERENCES and node not in seen:
        seen.add(node)
        node = _node(node, "ref", nodes)
    if node.tag != _REFERENCES.get(reference.tag, reference.tag):
        wanted = _REFERENCES[reference.tag]
        raise reference.error(f"the reference {reference.get('id')!r} leads to no {wanted}")
    return node


def _node(element: Element, attribute: str, nodes: dict[str, Element]) -> Element:
    name = element.get(attribute)
    if name not in nodes:
        raise element.error(f"the {attribute} {name!r} of this <{element.tag}> is not in the net")
    return nodes[name]


def _weights(
    arcs: list[Element], nodes: dict[str, Element]
) -> dict[tuple[Element, str], Counter[Element]]:
    """For each transition and direction, the weight of each place. Parallel arcs add up."""
    weights: dict[tuple[Element, str], Counter[Element]] = {}
    for arc in arcs:
        source, target = _node(arc, "source", nodes), _node(arc, "target", nodes)
        if source.tag == target.tag:
            raise arc.error(f"arc {arc.get('id')!r} joins two {source.tag}s")
        weight = _count(arc.child("inscription"), 1)
        if weight == 0:
            raise arc.error(f"arc {arc.get('id')!r} has weight 0")
        side, place = (
            ((target, "in"), source) if source.tag == "place" else ((source, "out"), target)
        )
        weights.setdefault(side, Counter())[place] += weight
    return weights


def _arcs(weights: Counter[Element] | None, index: dict[Element, int]) -> Arcs:
    return tuple(sorted((index[place], weight) for place, weight in (weights or {}).items()))


def _count(label: Element | None, default: int) -> int:
    text = label.value().strip() if label else ""
    if label is None or not text:
        return default
    if count := _COUNT.fullmatch(text):
        return int(count[1])
    raise label.error(f"<{label.tag}> must be a whole number of tokens, not {text[:40]!r}")


def _name(node: Element, exact: bool) -> str:
    """Other tools may indent a name, but in our own files every space belongs to it."""
    name = node.child("name")
    if name is None:
        return node.get("id")
    return name.value() if exact else name.value().strip()


def _place_names(places: list[Element], exact: bool) -> tuple[str, ...]:
    names = tuple(_name(place, exact) or place.get("id") for place in places)
    return names if len(set(names)) == len(names) else tuple(place.get("id") for place in places)


def _transition_name(transition: Element) -> str:
    data = _tool_data(transition, TOOL)
    return _name(data, exact=True) if data else transition.get("id")


def _label(transition: Element, exact: bool) -> str | None:
    marks = transition.all("toolspecific")
    properties = [entry for mark in marks for entry in mark.all("property")]
    silent = (
        any(mark.get("activity") == INVISIBLE for mark in marks)
        or transition.get("invisible") == "true"
        or any(p.get("key") == "invisible" and p.value().strip() == "true" for p in properties)
    )
    return None if silent else _name(transition, exact) or None


def _final_marking(
    net: Element, nodes: dict[str, Element], places: list[Element]
) -> Marking | None:
    found = set()
    for group in net.all("finalmarkings"):
        for marking in group.all("marking"):
            tokens = _tokens(marking, nodes)
            found.add(tuple(tokens[place] for place in places))
        if len(found) > 1:
            raise group.error(f"the net has {len(found)} final markings; at most one is supported")
    if not found and any(place.child("finalMarking") for place in places):
        # ProM's data-aware exporter keeps the final tokens in the places.
        return tuple(_count(place.child("finalMarking"), 0) for place in places)
    return found.pop() if found else None


def _tokens(marking: Element, nodes: dict[str, Element]) -> Counter[Element]:
    tokens: Counter[Element] = Counter()
    for entry in marking.all("place"):
        place = _node(entry, "idref", nodes)
        if place.tag != "place":
            raise entry.error(f"the final marking names {entry.get('idref')!r}, which is no place")
        tokens[place] += _count(entry, 1)
    return tokens
