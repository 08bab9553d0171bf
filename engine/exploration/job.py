"""The part of `explore` that runs in the child process: reading, searching and checking."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import count

from netfold.checker.promises import Checker, Promises
from netfold.checker.watch import Watch
from netfold.errors import SolverError
from netfold.exploration.ranking import pareto_front
from netfold.exploration.trade_off import TradeOff
from netfold.frozen import FrozenMapping
from netfold.local_search.candidate_net import CandidateNet
from netfold.local_search.explorer import Explorer
from netfold.local_search.score import Scored
from netfold.local_search.tuning import SearchTuning
from netfold.local_search.warm_up import load_kernels
from netfold.supervision.channel import Channel
from netfold.supervision.messages import COMPILING, Candidate, Fact
from netfold.tasks.encoding import Context
from netfold.tasks.reading import read_task
from netfold.tasks.request import Request
from netfold.tasks.task import Task

_LEAST_PAUSE = 0.5
"""The least number of seconds between two reports of the front."""
_SEARCH_PER_CHECK = 15
"""Between reports, the search runs this many times as long as the last checks took."""
_MARKINGS, _MARKINGS_PER_EVENT = 1_000_000, 50
"""How many markings the check of one net may visit, plus so many for each event. More would admit
nets with larger state spaces, and could stall the search."""


def explore_job(request: Request, tuning: SearchTuning, channel: Channel) -> None:
    """Search, and send each front as a `Candidate` that replaces the one before.

    The clock only decides when a front is sent. The last depends on the input and the seed alone.
    """
    seed = request.configuration.seed
    reading = read_task(request, channel, Context(channel, seed), unfold=False)
    if not (task := reading.task).variants:
        return
    # One object for each variant, so that each is sent once.
    shared, cases = {trace: trace for trace in task.variants}, reading.log.cases
    channel.send(Fact("cases", ([x.name for x in cases], [shared[x.trace] for x in cases])))
    load_kernels(channel.stage(COMPILING))
    with channel.stage("search"):
        explorer = Explorer(task, seed, tuning)
        front_checker, serial = _FrontChecker(task, explorer, channel), count()

        def publish(whole: bool) -> None:
            if front := front_checker.front(whole):
                channel.send(Candidate((-next(serial),), front))

        next_report, hurried = 0.0, False
        for _ in explorer.search():
            needed = _LEAST_PAUSE + front_checker.slowest * (
                1 if hurried else len(explorer.objectives)
            )
            # Near the deadline, check the whole front once, while there is still time to.
            last_call, now = channel.seconds_left() <= needed, time.time()
            if last_call or now >= next_report:
                publish(whole=last_call and not hurried)
                hurried |= last_call
                pause = _SEARCH_PER_CHECK * (time.time() - now)
                next_report = now + (max(_LEAST_PAUSE, pause) if front_checker.slowest else 0)
        publish(whole=True)


class _FrontChecker:
    """Passes the search's nets through the checker, so that none is reported unchecked."""

    def __init__(self, task: Task, explorer: Explorer, channel: Channel) -> None:
        self._explorer, self._channel = explorer, channel
        self._promises = Promises(
            task.variants, task.negatives, complete_traces=True, fitness=0, sound=True
        )
        self._budget = _MARKINGS + _MARKINGS_PER_EVENT * sum(map(len, task.variants))
        self._verdicts: dict[CandidateNet, TradeOff | None] = {}
        self.slowest = 0.0
        """The seconds that the longest check has taken."""

    def front(self, whole: bool) -> tuple[TradeOff, ...]:
        """The Pareto front of checked nets.

        If `whole`, it is drawn from the best net of each objective. Otherwise only the best net of
        the main objective is checked, and joins all those that were checked before.
        """
        shortlists = self._explorer.shortlists()
        nets = [self._first_decided(nets) for nets in (shortlists if whole else shortlists[:1])]
        return pareto_front(filter(None, nets if whole else self._verdicts.values()))

    def _first_decided(self, nets: Iterator[Scored]) -> TradeOff | None:
        """The first of the nets that the checker can decide within its budget.

        After a net that it cannot decide, only those with under half as many markings are tried.
        """
        most = math.inf
        for scored in nets:
            if scored.markings < most:
                if scored.net not in self._verdicts:
                    began = time.time()
                    with self._channel.stage("check"):
                        self._verdicts[scored.net] = self._check(scored)
                    self.slowest = max(self.slowest, time.time() - began)
                if verdict := self._verdicts[scored.net]:
                    return verdict
                most = scored.markings / 2
        return None

    def _check(self, scored: Scored) -> TradeOff | None:
        """Check and measure a net. None if the checker cannot decide."""
        net, variants = self._explorer.net(scored), self._promises.variants
        checker = Checker(net, self._promises, watch=Watch(markings=self._budget))
        report = checker.report()
        flaws = [violation.message for violation in report.violations]
        if report.safe is False or not report.workflow_net:
            flaws.append("it is not a safe workflow net")
        if flaws:
            raise SolverError(f"the search gave a net that fails the checker: {flaws[0]}")
        fitness, precision = report.fitness, report.case_precision
        if report.undecided or not report.safe or fitness is None or precision is None:
            return None
        commonest = sorted(checker.rejected, key=lambda trace: -variants[trace])
        given_up = FrozenMapping({trace: variants[trace] for trace in commonest})
        bits = self._explorer.bits(scored)
        return TradeOff(net, report, fitness, precision, given_up, variants, bits)
