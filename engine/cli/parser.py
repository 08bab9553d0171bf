"""The commands and their flags. This module imports nothing heavy, so that help is instant."""

from __future__ import annotations

import argparse
import sys
from argparse import ArgumentParser
from collections.abc import Collection
from typing import Any, NoReturn


class _Version(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        from netfold.plugins import installed_version

        print(f"netfold {installed_version('netfold')}")
        sys.exit(0)


def build_parser(words: Collection[str]) -> ArgumentParser:
    """Only a command that is among `words` gets its flags."""
    parser = ArgumentParser(
        prog="netfold",
        description="Find the Petri net with the fewest transitions for an event log.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version",
        action=_Version,
        nargs=0,
        default=argparse.SUPPRESS,
        help="show the version and exit",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module, define, purpose in (
        ("discover", "discover", _discover, "find a net for a log"),
        ("check", "check", _check, "hold any net to a log, a relation and negatives"),
        ("independence", "logs", _independence, "estimate a log's independence relation"),
        ("unfold", "logs", _unfold, "write a log's event structure or occurrence net"),
        ("dependence", "nets", _dependence, "write a net's dependence relation"),
        ("compare", "nets", _compare, "compare a mined net with its original"),
        ("simulate", "nets", _simulate, "write random runs of a net as a log"),
        ("export", "discover", _export, "write the constraint model for another solver"),
        ("info", "info", _json, "list the encodings, back ends and solvers"),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            allow_abbrev=False,
        )
        command.set_defaults(run=f"{module}:{name}")
        if name in words:
            define(command)
    commands.add_parser("bench", help="generate instances, run campaigns and report on them")
    return parser


def _discover(parser: ArgumentParser) -> None:
    _task(parser)
    group = parser.add_argument_group("output")
    _output(
        group,
        ".pnml, .svg, .png, .dot, or .json for the whole result; may be repeated",
        action="append",
    )
    group.add_argument(
        "--layout", action="store_true", help="put positions in the PNML, for editors"
    )
    group.add_argument(
        "--certificate", metavar="FOLDER", help="write the net and a DRAT proof of its bound there"
    )
    _json(group)


def _export(parser: ArgumentParser) -> None:
    _task(parser)
    group = parser.add_argument_group("output")
    _output(
        group, ".wcnf, .cnf (needs --max-transitions), .smt2, .opb, .pb or .pbtxt", required=True
    )
    group.add_argument(
        "--refined", action="store_true", help="solve first, and write the final model"
    )


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    _log(parser)
    _relation(parser, estimate=False)
    _negatives(parser)
    _folding(parser)
    parser.add_argument(
        "--complete-traces",
        action=argparse.BooleanOptionalAction,
        help="traces must end in the final marking (default: if the net has one)",
    )
    parser.add_argument(
        "--marking-limit", type=int, metavar="N", help="markings to visit at most (default: 250000)"
    )
    _targets(parser)
    add = parser.add_argument
    add("--sound", action="store_true", help="a net that is not sound breaks a promise")
    add("--time-limit", type=float, metavar="SECONDS", help="leave undecided what takes longer")
    _json(parser)


def _independence(parser: ArgumentParser) -> None:
    _log(parser)
    _threshold(parser, "--threshold")
    _output(parser, "a relation file (default: standard output)")


def _unfold(parser: ArgumentParser) -> None:
    _log(parser)
    _relation(parser, estimate=True)
    _negatives(parser)
    parser.add_argument(
        "--event-structure",
        action="store_true",
        help="write the event structure, not the occurrence net",
    )
    _output(
        parser,
        ".dot; for the occurrence net also .pnml, .svg or .png (default: DOT on standard output)",
    )


def _dependence(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    _output(parser, "a relation file (default: standard output)")


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("original", metavar="ORIGINAL", help="a PNML file")
    parser.add_argument("mined", metavar="MINED", help="a PNML file")
    parser.add_argument("--log", metavar="LOG", help="also compare their precision on this log")
    _reading(parser)
    _json(parser)


def _simulate(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    parser.add_argument("--traces", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--max-length", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    _output(parser, ".txt or .xes (default: text on standard output)")


def _task(parser: ArgumentParser) -> None:
    _log(parser)
    _relation(parser, estimate=True)
    add = _negatives(parser).add_argument
    add(
        "--drop-clashes",
        action="store_true",
        help="set aside negatives that the log forces to fire",
    )
    add(
        "--complete-traces",
        action="store_true",
        help="traces are whole cases: find a final marking",
    )

    _targets(parser)
    add = parser.add_argument_group("noise").add_argument
    add(
        "--coverage",
        type=float,
        metavar="SHARE",
        help="keep the most frequent variants up to this share",
    )
    add(
        "--min-edge-frequency",
        type=float,
        metavar="N",
        help="drop traces with a directly-follows pair seen under N times "
        "(below 1: a share of the cases)",
    )
    add(
        "--noise",
        type=float,
        metavar="SHARE",
        help="drop up to this share of cases that alone break a place",
    )

    group = parser.add_argument_group("the net")
    add = group.add_argument
    add(
        "--encoding",
        metavar="NAME",
        help="regions (default), machines (default with a target), slots, paper, or a plug-in",
    )
    _folding(group)
    add("--max-transitions", type=int, metavar="K", help="allow no net with more transitions")

    add = parser.add_argument_group("places, for slots and paper").add_argument
    add(
        "--places",
        type=_places,
        metavar="max|min|N",
        help="then most, fewest or nearest to N places",
    )
    add("--min-places", type=int, metavar="N", help="allow no net with fewer places")
    add("--max-places", type=int, metavar="N", help="allow no net with more places")
    add("--merge-postsets", action="store_true", help="merged events have the same postset")
    add("--no-self-loops", action="store_true", help="no transition consumes from a place it fills")

    add = parser.add_argument_group("solving").add_argument
    add("--backend", metavar="NAME", help="maxsat (default), smt, cpsat, portfolio, or a plug-in")
    add("--search", choices=("binary", "linear", "native"), help="default: binary")
    add("--solver", metavar="NAME", help="a solver of the back end; see netfold info")
    add(
        "--solver-option",
        dest="solver_options",
        type=_key_value,
        action="append",
        metavar="KEY=VALUE",
        help="passed to the solver; may be repeated",
    )
    add("--threads", type=int, metavar="N", help="default: 1, or all cores for the portfolio")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for all stages together (default: none, or 45 with --complete-traces; inf lifts it)",
    )
    add("--seed", type=int, metavar="N", help="default: 0")
    add(
        "--disable",
        action="append",
        metavar="SWITCH",
        help="turn off a technique, for ablations; see netfold info; may be repeated",
    )
    add("-v", "--verbose", action="store_true", help="log the search and the solver's own output")


def _log(parser: ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help=".xes, .csv, .tsv or .txt, plain or .gz")
    _reading(parser)


def _reading(parser: ArgumentParser) -> None:
    from dataclasses import fields

    from netfold.formats.options import ReadingOptions, flag

    group = parser.add_argument_group("reading the log")
    for option in fields(ReadingOptions):
        group.add_argument(flag(option.name), **option.metadata["flag"])


def _relation(parser: ArgumentParser, estimate: bool) -> None:
    group = parser.add_argument_group("independence (default: all activities are dependent)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--dependence", metavar="FILE", help="the dependent pairs, one a line")
    add("--independence", metavar="FILE", help="the independent pairs, one a line")
    if estimate:
        add("--estimate-independence", action="store_true", help="guess the pairs from the log")
        _threshold(group, "--independence-threshold")


def _threshold(parser: Any, flag: str) -> None:
    parser.add_argument(
        flag,
        type=float,
        metavar="SHARE",
        help="least share of a pair's rarer order (default: 0.05)",
    )


def _negatives(parser: ArgumentParser) -> Any:
    group = parser.add_argument_group("traces that must not happen")
    group.add_argument("--negative", dest="negatives", metavar="LOG", help="a log of them")
    group.add_argument(
        "--negative-when",
        type=_key_value,
        metavar="KEY=VALUE",
        help="the cases with this attribute",
    )
    return group


def _targets(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("targets").add_argument
    add("--fitness", type=float, metavar="SHARE", help="accept at least this share of the cases")
    add(
        "--precision",
        type=float,
        metavar="SHARE",
        help="have at least this precision; for whole cases, case precision",
    )


def _folding(parser: Any) -> None:
    parser.add_argument(
        "--folding",
        choices=("sp", "ip", "ip-strict"),
        help="what the net promises (default: ip with a relation, else sp)",
    )


def _output(parser: Any, description: str, **settings: Any) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=description, **settings)


def _json(parser: Any) -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", help="print one JSON object")


def _key_value(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key, value


def _places(text: str) -> str | int:
    if text not in ("max", "min") and not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"expected max, min or a whole number, not {text!r}")
    return int(text) if text.isdigit() else text
