"""The commands and their flags. This module imports nothing heavy, so that help is instant."""

from __future__ import annotations

import argparse
import sys
from argparse import ArgumentParser
from collections.abc import Collection
from typing import Any, NoReturn

from netfold.cli import flags


class _Version(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        from netfold.plugins import installed_version

        print(f"netfold {installed_version('netfold')}")
        sys.exit(0)


def build_parser(words: Collection[str]) -> ArgumentParser:
    """Build the parser. To save time, only the commands named in `words` get their flags."""
    parser = flags.Parser(
        prog="netfold",
        description="A solver-agnostic optimisation engine for process discovery. It finds the "
        "Petri net with the fewest transitions for an event log, and proves it optimal, on "
        "MaxSAT, SMT, CP-SAT or another back end.",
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
        ("discover", "discover", _discover, "find the net with the fewest transitions"),
        ("verify", "discover", _verify, "check a certificate against the inputs of its search"),
        ("export", "discover", _export, "write the constraint model for another solver"),
        # `main` hands this command to its plug-in, which has its own parser.
        ("bench", None, None, "generate instances, run campaigns and report on them"),
        ("info", "info", flags.add_json, "list the encodings, back ends and solvers"),
        ("check", "check", _check, "check any net against a log, a relation and negatives"),
        ("explore", "explore", _explore, "find small, sound and precise nets for a raw log"),
        ("independence", "logs", _independence, "estimate a log's independence relation"),
        ("unfold", "logs", _unfold, "write a log's event structure or occurrence net"),
        ("dependence", "nets", _dependence, "write a net's dependence relation"),
        ("compare", "nets", _compare, "compare a mined net with its original"),
        ("simulate", "nets", _simulate, "write random runs of a net as a log"),
    ):
        description = f"{purpose[0].upper()}{purpose[1:]}."
        command = commands.add_parser(
            name, help=purpose, description=description, allow_abbrev=False
        )
        command.set_defaults(run=f"{module}:{name}")
        if define and name in words:
            define(command)
    return parser


def _explore(parser: ArgumentParser) -> None:
    flags.add_log(parser)
    flags.add_options(parser, "fitness", "precision")
    parser.add_argument(
        "--pick",
        choices=["smallest", "best"],
        help="of the nets that meet the targets: the fewest arcs (default), or the best balance",
    )
    flags.add_options(parser, "negatives", "negative_when", "drop_clashes")
    flags.add_options(parser, "coverage", "min_edge_frequency", "noise")
    add = parser.add_argument_group("searching").add_argument
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for all stages (default: 30, after reading)",
    )
    add("--seed", type=int, metavar="N", help="default: 0")
    add("-v", "--verbose", action="store_true", help="log the search")
    flags.add_net_outputs(
        parser, "the pick as .pnml, .svg, .png or .dot; all nets as .html or .json"
    )
    flags.add_deviations(parser, "the pick")


def _discover(parser: ArgumentParser) -> None:
    flags.add_task(parser)
    group = flags.add_net_outputs(parser, ".pnml, .svg, .png, .dot, or .json for the whole result")
    group.add_argument(
        "--certificate", metavar="FOLDER", help="write the net and a DRAT proof of its bound there"
    )
    group.add_argument(
        "--explain",
        action="store_true",
        help="show a few traces, negatives and rules that alone need the extra transitions",
    )
    parser.add_argument("--start", metavar="NET.pnml", help="a net to begin from, and to beat")


def _verify(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="as written by discover --certificate")
    flags.add_task(parser)
    flags.add_json(parser)


def _export(parser: ArgumentParser) -> None:
    flags.add_task(parser)
    group = parser.add_argument_group("output")
    flags.add_output(
        group, ".wcnf, .cnf (needs --max-transitions), .smt2, .opb, .pb or .pbtxt", required=True
    )
    group.add_argument(
        "--refined", action="store_true", help="solve first, and write the final model"
    )


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    flags.add_log(parser)
    flags.add_options(
        parser, "dependence", "independence", "negatives", "negative_when", "rules", "folding"
    )
    parser.add_argument(
        "--complete-traces",
        action=argparse.BooleanOptionalAction,
        help="traces must end in the final marking, or else the one sink place "
        "(default: if the net has a final marking)",
    )
    parser.add_argument(
        "--marking-limit", type=int, metavar="N", help="markings to visit at most (default: 250000)"
    )
    flags.add_options(parser, "fitness", "precision")
    add = parser.add_argument
    add("--sound", action="store_true", help="a net that is not sound breaks a promise")
    add("--time-limit", type=float, metavar="SECONDS", help="leave undecided what takes longer")
    flags.add_json(parser)
    flags.add_deviations(parser, "the net")


def _independence(parser: ArgumentParser) -> None:
    from netfold.tasks.options import FLAGS

    flags.add_log(parser)
    parser.add_argument("--threshold", **FLAGS["independence_threshold"].settings)
    flags.add_output(parser, "a relation file (default: standard output)")


def _unfold(parser: ArgumentParser) -> None:
    flags.add_log(parser)
    flags.add_options(
        parser, "dependence", "independence", "estimate_independence", "independence_threshold"
    )
    flags.add_options(parser, "negatives", "negative_when")
    parser.add_argument(
        "--event-structure",
        action="store_true",
        help="write the event structure, not the occurrence net",
    )
    flags.add_output(
        parser,
        ".dot; for the occurrence net also .pnml, .svg or .png (default: DOT on standard output)",
    )


def _dependence(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    flags.add_output(parser, "a relation file (default: standard output)")


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("original", metavar="ORIGINAL", help="a PNML file")
    parser.add_argument("mined", metavar="MINED", help="a PNML file")
    parser.add_argument(
        "--log", action="append", metavar="LOG", help="also compare their precision on this log"
    )
    flags.add_reading(parser)
    flags.add_json(parser)


def _simulate(parser: ArgumentParser) -> None:
    parser.add_argument("net", metavar="NET", help="a PNML file")
    parser.add_argument("--traces", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--max-length", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    flags.add_output(parser, ".txt or .xes (default: text on standard output)")
