"""Writing a net as PNML (ISO/IEC 15909-2).

The standard has no silent transitions and no final marking. Those two are written as ProM
and pm4py read them; all else follows the grammar.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from netfold.formats.graph import Arc, Layout, arcs_of, place_node, transition_node
from netfold.formats.xml.output import DECLARATION, escaped
from netfold.nets.net import Net, Transition

TOOL = "netfold"
FORMAT_VERSION = "1"
INVISIBLE = "$invisible$"

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_XML_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


def pnml_document(net: Net, layout: Layout) -> str:
    ids = _ids(net)
    page = [
        *(line for index in range(len(net.places)) for line in _place(net, index, ids, layout)),
        *(
            line
            for index, transition in enumerate(net.transitions)
            for line in _transition(transition, transition_node(index), ids, layout)
        ),
        *(line for n, arc in enumerate(arcs_of(net)) for line in _arc(arc, f"a{n}", ids, layout)),
    ]
    content = [
        _label("name", "net"),
        f'<toolspecific tool="{TOOL}" version="{FORMAT_VERSION}"/>',
        *_element("page", f' id="{ids["page"]}"', page),
        *_final_marking(net, ids),
    ]
    net_lines = _element("net", f' id="{ids["net"]}" type="{_GRAMMAR}/ptnet"', content)
    return "\n".join([DECLARATION, *_element("pnml", f' xmlns="{_GRAMMAR}/pnml"', net_lines), ""])


def _ids(net: Net) -> dict[str, str]:
    """A distinct XML id for every object. A node keeps its name if that can be an id."""
    wishes = {transition_node(index): t.name for index, t in enumerate(net.transitions)}
    wishes |= {place_node(index): name for index, name in enumerate(net.places)}
    wishes |= {key: key for key in ("net", "page", *(f"a{n}" for n in range(net.arcs)))}
    owners = {name: key for key, name in reversed(wishes.items()) if _XML_ID.fullmatch(name)}
    ids = {key: name for name, key in owners.items()}
    for key in wishes.keys() - ids.keys():
        ids[key] = key
        while ids[key] in owners:
            ids[key] += "_"
    return ids


def _place(net: Net, index: int, ids: dict[str, str], layout: Layout) -> Iterator[str]:
    node = place_node(index)
    content = [_label("name", net.places[index]), *_node_graphics(node, layout)]
    if net.initial[index]:
        content.append(_label("initialMarking", net.initial[index]))
    return _element("place", f' id="{ids[node]}"', content)


def _transition(
    transition: Transition, node: str, ids: dict[str, str], layout: Layout
) -> Iterator[str]:
    shown = transition.name if transition.label is None else transition.label
    content = [_label("name", shown), *_node_graphics(node, layout)]
    if transition.label is None:
        content.append(f'<toolspecific tool="ProM" version="6.4" activity="{INVISIBLE}"/>')
    if ids[node] != transition.name:
        mark = f' tool="{TOOL}" version="{FORMAT_VERSION}"'
        content += _element("toolspecific", mark, [_label("name", transition.name)])
    return _element("transition", f' id="{ids[node]}"', content)


def _arc(arc: Arc, key: str, ids: dict[str, str], layout: Layout) -> Iterator[str]:
    content = [_label("inscription", arc.weight)] if arc.weight != 1 else []
    if bends := layout.bends.get((arc.source, arc.target)):
        content.append(
            f"<graphics>{''.join(_point('position', bend) for bend in bends)}</graphics>"
        )
    ends = f'source="{ids[arc.source]}" target="{ids[arc.target]}"'
    return _element("arc", f' id="{ids[key]}" {ends}', content)


def _final_marking(net: Net, ids: dict[str, str]) -> Iterable[str]:
    if net.final is None:
        return ()
    places = [
        f'<place idref="{ids[place_node(index)]}"><text>{tokens}</text></place>'
        for index, tokens in enumerate(net.final)
    ]
    return _element("finalmarkings", "", _element("marking", "", places))


def _node_graphics(node: str, layout: Layout) -> list[str]:
    if node not in layout.centres:
        return []
    position, size = (
        _point("position", layout.centres[node]),
        _point("dimension", layout.sizes[node]),
    )
    return [f"<graphics>{position}{size}</graphics>"]


def _point(tag: str, point: tuple[int, int]) -> str:
    return f'<{tag} x="{point[0]}" y="{point[1]}"/>'


def _label(tag: str, value: str | int) -> str:
    return f"<{tag}><text>{escaped(str(value))}</text></{tag}>"


def _element(tag: str, attributes: str, content: Iterable[str]) -> Iterator[str]:
    lines = [f"  {line}" for line in content]
    if lines:
        yield from (f"<{tag}{attributes}>", *lines, f"</{tag}>")
    else:
        yield f"<{tag}{attributes}/>"
