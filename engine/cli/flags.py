"""The flags that several commands share."""

from __future__ import annotations

import argparse
import sys
from argparse import ArgumentParser
from typing import Any


class Parser(ArgumentParser):
    """Says so when a repeated flag drops a value."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Last)


class _Last(argparse.Action):
    _given = False

    def __call__(self, _: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if self._given and (earlier := getattr(namespace, self.dest)) != value:
            print(f"netfold: {flag} takes one value, so {earlier} is dropped", file=sys.stderr)
        self._given = True
        setattr(namespace, self.dest, value)


def add_task(parser: ArgumentParser) -> None:
    add_log(parser)
    add_relation(parser, estimate=True)
    add_clashes(group := add_negatives(parser))
    add = group.add_argument
    add(
        "--complete-traces",
        action="store_true",
        help="traces are whole cases: find a final marking",
    )

    add_targets(parser)
    add_filters(parser)
    group = parser.add_argument_group("the net")
    add = group.add_argument
    add(
        "--encoding",
        metavar="NAME",
        help="regions (default), machines (default with a target), slots, paper, or a plug-in",
    )
    add_folding(group)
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
    add(
        "--backend",
        metavar="NAME",
        help="maxsat (default), smt, cpsat, mip, hermax, external, portfolio, or a plug-in",
    )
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
    add(
        "--lowering",
        type=_key_value,
        action="append",
        metavar="KIND=NAME",
        help="how at-most-one, cardinality or weighted sums become clauses; see netfold info",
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


def add_filters(parser: ArgumentParser) -> None:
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


def add_clashes(group: Any) -> None:
    group.add_argument(
        "--drop-clashes",
        action="store_true",
        help="set aside negatives that the log forces to fire",
    )


def add_net_outputs(parser: ArgumentParser, description: str) -> Any:
    group = parser.add_argument_group("output")
    add_output(group, f"{description}; may be repeated", action="append")
    group.add_argument(
        "--layout", action="store_true", help="put positions in the PNML, for editors"
    )
    add_json(group)
    return group


def add_log(parser: ArgumentParser) -> None:
    parser.add_argument(
        "log",
        metavar="LOG",
        nargs="+",
        help=".xes, .mxml, .csv, .tsv, .xlsx, .xls, .parquet or .txt, plain or .gz; "
        "several, a folder or a .zip make one log",
    )
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    from dataclasses import fields

    from netfold.formats.options import ReadingOptions, flag

    group = parser.add_argument_group("reading the log")
    for option in fields(ReadingOptions):
        group.add_argument(flag(option.name), **option.metadata["flag"])


def add_relation(parser: ArgumentParser, estimate: bool) -> None:
    group = parser.add_argument_group("independence (default: all activities are dependent)")
    add = group.add_mutually_exclusive_group().add_argument
    for flag, pairs in (("--dependence", "dependent"), ("--independence", "independent")):
        add(
            flag,
            action="append",
            metavar="FILE",
            help=f"the {pairs} pairs, one a line; may be repeated",
        )
    if estimate:
        add("--estimate-independence", action="store_true", help="guess the pairs from the log")
        add_threshold(group, "--independence-threshold")


def add_threshold(parser: Any, flag: str) -> None:
    parser.add_argument(
        flag,
        type=float,
        metavar="SHARE",
        help="least share of a pair's rarer order (default: 0.05)",
    )


def add_negatives(parser: ArgumentParser) -> Any:
    group = parser.add_argument_group("traces that must not happen")
    group.add_argument(
        "--negative",
        dest="negatives",
        action="append",
        metavar="LOG",
        help="a log of them; may be repeated",
    )
    group.add_argument(
        "--negative-when",
        type=_key_value,
        action="append",
        metavar="KEY=VALUE",
        help="the cases with this attribute; may be repeated",
    )
    return group


def add_targets(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("targets").add_argument
    add("--fitness", type=float, metavar="SHARE", help="accept at least this share of the cases")
    add(
        "--precision",
        type=float,
        metavar="SHARE",
        help="have at least this precision; for whole cases, case precision",
    )


def add_deviations(parser: ArgumentParser, whose: str) -> None:
    add = parser.add_argument_group("alignments").add_argument
    add(
        "--deviations", metavar="FILE", help=f"write where each case deviates from {whose}, as .csv"
    )
    add(
        "--move-costs",
        type=_costs,
        metavar="EXTRA,MISSING",
        help="of an event that the net cannot take, and of a step that a case lacks (default: 1,1)",
    )


def add_folding(parser: Any) -> None:
    parser.add_argument(
        "--folding",
        choices=("sp", "ip", "ip-strict"),
        help="what the net promises (default: ip with a relation, else sp)",
    )


def add_output(parser: Any, description: str, **settings: Any) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=description, **settings)


def add_json(parser: Any) -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", help="print one JSON object")


def _key_value(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key, value


def _costs(text: str) -> tuple[float, float]:
    try:
        extra, missing = (int(x) if x.isdecimal() else float(x) for x in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected two numbers, as in 2,1, not {text!r}") from None
    return extra, missing


def _places(text: str) -> str | int:
    if text not in ("max", "min") and not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"expected max, min or a whole number, not {text!r}")
    return int(text) if text.isdigit() else text
