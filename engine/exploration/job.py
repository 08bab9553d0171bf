"""Exploration as it runs in the solver process: read, search, and check what is worth showing."""

from __future__ import annotations

import time
from itertools import count

from netfold.checker.promises import Checker, Promises
from netfold.checker.watch import UNWATCHED, Watch
from netfold.discovery.encoding import Context
from netfold.discovery.reading import read_task
from netfold.discovery.request import Request
from netfold.discovery.task import Task
from netfold.errors import SolverError
from netfold.exploration.ranking import Figures
from netfold.exploration.trade_off import TradeOff, figures_of
from netfold.frozen import FrozenMapping
from netfold.nets.net import Net
from netfold.search.explorer import Explorer
from netfold.supervision.channel import Channel
from netfold.supervision.messages import Candidate

_SECONDS_PER_EVENT = 5e-5
_LEAST_PAUSE = 0.3
_SEARCH_PER_CHECK = 12
"""The search goes on this many times as long as the last checks took."""


def explore_job(request: Request, deadline: float, channel: Channel) -> None:
    """Each candidate holds a front, and replaces the one before. `deadline` is by `time.time`."""
    context = Context(channel, request.configuration.seed)
    task = read_task(request, channel, context).task
    if not task.variants:
        return
    judge, serial = _Judge(task, channel), count()
    with channel.stage("search"):
        explorer = Explorer(task, context, judge.figures)

        def publish() -> float:
            """Returns the time of the next turn, which is early enough for the deadline."""
            began = time.time()
            if front := judge.front(explorer.shortlist()):
                channel.send(Candidate((-next(serial),), front))
            now = time.time()
            turn = now + max(_LEAST_PAUSE, _SEARCH_PER_CHECK * (now - began))
            last_call = deadline - _LEAST_PAUSE - judge.slowest * (len(front) + 1)
            return min(turn, last_call) if now < last_call else now

        turn = 0.0
        for _ in explorer.steps():
            if time.time() >= turn:
                turn = publish()
        publish()


class _Judge:
    """No net leaves the engine unchecked."""

    def __init__(self, task: Task, channel: Channel) -> None:
        self._channel = channel
        self._promises = Promises(
            task.variants, task.negatives, complete_traces=True, fitness=0, sound=True
        )
        self._verdicts: dict[Net, TradeOff | str] = {}
        self._patience = 1 + _SECONDS_PER_EVENT * sum(map(len, task.variants))
        self.slowest = 0.0

    def figures(self, net: Net) -> Figures | None:
        """For a net that is only a guess. It is refused if checking it would stall the search."""
        verdict = self._verdict(net, Watch(self._patience))
        return None if isinstance(verdict, str) else figures_of(verdict)

    def front(self, nets: list[Net]) -> tuple[TradeOff, ...]:
        found: dict[Figures, TradeOff] = {}
        for verdict in map(self._verdict, nets):
            if isinstance(verdict, str):
                raise SolverError(f"the search gave a net that fails the checker: {verdict}")
            found.setdefault(figures_of(verdict), verdict)
        unbeaten = [x for x in found if not any(other.beats(x) for other in found)]
        return tuple(found[x] for x in sorted(unbeaten, key=lambda x: (x.arcs, x.fitness)))

    def _verdict(self, net: Net, watch: Watch = UNWATCHED) -> TradeOff | str:
        if net not in self._verdicts:
            began = time.time()
            with self._channel.stage("check"):
                self._verdicts[net] = self._check(net, watch)
            if watch is UNWATCHED:
                self.slowest = max(self.slowest, time.time() - began)
        return self._verdicts[net]

    def _check(self, net: Net, watch: Watch) -> TradeOff | str:
        report = (checker := Checker(net, self._promises, watch=watch)).report()
        if report.violations:
            return report.violations[0].message
        if report.undecided or report.fitness is None or report.case_precision is None:
            return f"{report.undecided[0]} could not be decided"
        if not (report.safe and report.workflow_net):
            return "it is not a safe workflow net"
        variants = self._promises.variants
        commonest = sorted(checker.rejected, key=lambda trace: -variants[trace])
        given_up = FrozenMapping({trace: variants[trace] for trace in commonest})
        return TradeOff(net, report, report.fitness, report.case_precision, given_up, variants)
