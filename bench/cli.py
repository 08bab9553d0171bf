"""`netfold bench`: parse the words, call the harness, print.

A sub-command is a function in `_COMMANDS` that declares its arguments, and a handler. Handlers
import what they use, so that `--help` stays quick.
"""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from netfold.bench.arguments import (
    LIST,
    declare_selection,
    declare_suite,
    positive,
    seconds,
    selected_runs,
    whole,
)

if TYPE_CHECKING:
    from netfold.bench.reports.standings import Standings

_RECIPE = {
    "repeats": "how many transitions take the label of another (default: 2)",
    "traces": "traces in the log (default: 40)",
    "length": "the most events in a trace (default: 30)",
    "negatives": "negative traces (default: 300)",
    "seed": "seeds (default: 0)",
    "noise": "the percentage of cases that are spoiled (default: 0)",
}


def main(argv: Sequence[str]) -> int:
    """Run the sub-command that `argv` names, and return the exit status."""
    parser = ArgumentParser(
        prog="netfold bench", description="Compare encodings, back ends and searches."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (summary, declare, handler) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        declare(command)
        command.set_defaults(handler=handler)
    arguments = parser.parse_args(argv)
    status: int = arguments.handler(arguments)
    return status


def _declare_generate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    sources = "loops, choices, concurrency, resources, automata, words, or a safe net's .pnml file"
    add("sources", nargs="+", metavar="SOURCE", help=sources)
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where to add them")
    add("--size", type=int, metavar="N", help="sizes of a family (default: 4)", **LIST)
    for name, meaning in _RECIPE.items():
        add(f"--{name}", type=int, metavar="N", help=meaning, **LIST)
    add("--tier", help="a tier to list the instances under")


def _generate(arguments: Namespace) -> int:
    from netfold.bench.instances.generator import plant_family, plant_file
    from netfold.bench.instances.index import write_folder
    from netfold.bench.instances.planting import Recipe

    recipes = Recipe.crossing({name: getattr(arguments, name) for name in _RECIPE})
    plantings = {}
    for source in arguments.sources:
        if Path(source).suffix:
            plantings.update(plant_file(Path(source), recipes))
        else:
            plantings.update(plant_family(source, arguments.size, recipes))
    write_folder(arguments.output, plantings, arguments.tier)
    for name, planting in plantings.items():
        transitions, activities = planting.net.transitions, planting.log.activities
        _say(f"{name}: {len(transitions)} transitions for {len(activities)} activities")
    return 0


def _declare_run(parser: ArgumentParser) -> None:
    declare_suite(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="records (default: ./SUITE.jsonl)")
    add("--time-limit", type=seconds, metavar="SECONDS", help="a run, in place of the suite's")
    add("--seed", type=whole, metavar="N", help="seeds, in place of the suite's", **LIST)
    add("--jobs", type=positive, metavar="N", help="runs at a time (default: 1, or all workers)")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    stops = ["time-limit", "memory-limit", "crash", "refused"]
    retry = f"repeat the recorded runs that stopped for one of: {', '.join(stops)}"
    add("--retry", choices=stops, metavar="REASON", help=retry, **LIST)


def _run(arguments: Namespace) -> int:
    from netfold.bench.reports.comparison import comparable
    from netfold.bench.reports.report import markdown_report
    from netfold.bench.reports.standings import standings_of
    from netfold.bench.running.campaign import Executor, run_campaign
    from netfold.bench.running.cluster import run_on_cluster
    from netfold.bench.running.local import run_locally
    from netfold.bench.suites.suite import overridden

    runs = overridden(selected_runs(arguments), arguments.time_limit, arguments.seed)
    execute: Executor
    if arguments.scheduler:
        execute = partial(run_on_cluster, address=arguments.scheduler, jobs=arguments.jobs)
    else:
        execute = partial(run_locally, jobs=arguments.jobs or 1)
    output = arguments.output or Path(f"{Path(arguments.suite).stem}.jsonl")
    try:
        records = run_campaign(runs, output, execute, _say, arguments.retry)
    except KeyboardInterrupt:
        _say("interrupted; the same command resumes the campaign")
        return 130
    standings = standings_of(comparable(records))
    print(markdown_report(standings, ["scores", "encodings"]), end="")
    return _verdict(standings)


def _declare_export(parser: ArgumentParser) -> None:
    declare_suite(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where to write them")
    formats = ["wcnf", "cnf", "opb", "smt2", "pb", "pbtxt"]
    add("--format", choices=formats, default="wcnf", help="of the models (default: wcnf)")
    bounds = "the search for a model's bounds (default: 5)"
    add("--time-limit", type=seconds, default=5.0, metavar="SECONDS", help=bounds)


def _export(arguments: Namespace) -> int:
    from netfold.bench.export import export_suite

    runs, folder = selected_runs(arguments), arguments.output
    return 0 if export_suite(runs, folder, arguments.format, arguments.time_limit, _say) else 1


def _declare_report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("records", nargs="+", type=Path, metavar="RECORDS", help="files written by bench run")
    formats = ".md, .csv, .html, or .svg for the cactus plot (default: print Markdown)"
    add("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help=formats)
    tables = ["scores", "encodings", "stages", "runs"]
    add("--table", choices=tables, help="for Markdown and CSV", **LIST)
    add("--only", metavar="PATTERN", help="only these configurations", **LIST)
    declare_selection(parser)
    add("--baseline", metavar="NAME", help="for the scatter plots (default: the best)")


def _report(arguments: Namespace) -> int:
    from netfold import write_atomically
    from netfold.bench.instances.instance import Selection
    from netfold.bench.reports.comparison import read_comparison
    from netfold.bench.reports.report import markdown_report, render
    from netfold.bench.reports.standings import standings_of

    records = read_comparison(arguments.records)
    selection = Selection(arguments.match, arguments.tier)
    standings = standings_of(records, arguments.only, selection, arguments.baseline)
    contents = {path: render(standings, path, arguments.table) for path in arguments.output}
    if contents:
        for contradiction in standings.contradictions:
            _say(f"contradiction: {contradiction}")
    else:
        print(markdown_report(standings, arguments.table), end="")
    for path, content in contents.items():
        write_atomically(path, content)
    return _verdict(standings)


def _declare_table(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="FOLDER", help="the paper's nets, relations and logs")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="a search (default: 60)")


def _table(arguments: Namespace) -> int:
    from netfold.bench.reports.paper_table import paper_table

    print(paper_table(arguments.data, arguments.time_limit, _say).markdown(), end="")
    return 0


def _declare_contest(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("year", nargs="?", metavar="YEAR", help="names the folder DATA/contest/YEAR")
    add("--data", type=Path, metavar="DATA", help="see docs/data.md")
    add(
        "--nets", type=Path, metavar="FOLDER", help="instead, rediscover these nets from their logs"
    )
    add("-o", "--output", type=Path, metavar="FILE", help="records (default: ./contest-NAME.jsonl)")
    add("--match", metavar="PATTERN", help="only these training logs", **LIST)
    add("--seed", type=whole, default=0, metavar="N", help="default: 0")
    add("--jobs", type=positive, default=1, metavar="N", help="logs at a time (default: 1)")


def _contest(arguments: Namespace) -> int:
    from netfold import InputError
    from netfold.bench.discovery_contest.contest import result_lines, run_contest
    from netfold.bench.discovery_contest.folder import entries_in
    from netfold.bench.discovery_contest.grading import Grade, take_part
    from netfold.bench.discovery_contest.rediscovery import (
        Rediscovery,
        processes_in,
        rediscover,
        rediscovery_lines,
    )
    from netfold.bench.instances.instance import matches

    if [bool(arguments.year), bool(arguments.data)] != [not arguments.nets] * 2:
        raise InputError("give either YEAR and --data, or --nets")
    folder = arguments.nets or arguments.data / "contest" / arguments.year
    find, run, kind, lines = cast(
        Any,
        (processes_in, rediscover, Rediscovery, rediscovery_lines)
        if arguments.nets
        else (entries_in, take_part, Grade, result_lines),
    )
    if not (entries := [x for x in find(folder) if matches(x.name, arguments.match)]):
        raise InputError(f"{folder}: no training log matches {' or '.join(arguments.match)}")
    output = arguments.output or Path(f"contest-{folder.absolute().name}.jsonl")
    try:
        results = run_contest(entries, run, kind, arguments.seed, output, arguments.jobs, _say)
    except KeyboardInterrupt:
        _say("interrupted; the same command resumes the contest")
        return 130
    print(*lines(results), sep="\n")
    return 0


def _verdict(standings: Standings) -> int:
    return 1 if standings.contradictions else 0


def _say(message: str) -> None:
    from netfold.bench.text import printable

    print(printable(message), file=sys.stderr, flush=True)


_COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None], Callable[[Namespace], int]]] = {
    "generate": ("write instances with a planted bound", _declare_generate, _generate),
    "run": ("run or resume a campaign", _declare_run, _run),
    "export": ("write a suite's models for other solvers", _declare_export, _export),
    "report": ("compare the recorded runs", _declare_report, _report),
    "table": ("measure the paper's table again", _declare_table, _table),
    "contest": ("take part in a discovery contest, or rediscover nets", _declare_contest, _contest),
}
