"""The stages around the search, each callable alone with the inputs of `discover`."""

from __future__ import annotations

from dataclasses import dataclass

from netfold.checker.promises import check_net
from netfold.checker.report import Report
from netfold.checker.safety import MARKING_LIMIT
from netfold.discovery.inputs import (
    INDEPENDENCE_THRESHOLD,
    Inputs,
    RelationSource,
    log_source,
    negatives_source,
    read_events,
    relation_source,
)
from netfold.discovery.task import FOLDINGS
from netfold.errors import InputError
from netfold.formats.files.reading import FilePath
from netfold.formats.nets import read_net
from netfold.logs.relation import Relation
from netfold.nets.independence import independence_ratios, natural_relation
from netfold.nets.net import Net
from netfold.optimizer.configuration import require_choice, require_integer


def check(
    net: Net | FilePath,
    log: object,
    *,
    dependence: RelationSource | None = None,
    independence: RelationSource | None = None,
    negatives: object = None,
    negative_when: tuple[str, str] | None = None,
    folding: str | None = None,
    complete_traces: bool | None = None,
    marking_limit: int = MARKING_LIMIT,
) -> Report:
    """Hold any net to the promises of a folding class.

    Traces must end in the final marking if the net has one, unless `complete_traces` is False.
    """
    inputs = Inputs(
        log_source(log),
        negatives_source(negatives),
        negative_when,
        relation_source(dependence, "dependence"),
        relation_source(independence, "independence"),
    )
    folding = folding or inputs.default_folding
    require_choice("folding", folding, FOLDINGS)
    require_integer("the marking limit", marking_limit, 1)
    checked = _net(net)
    if complete_traces and checked.final is None:
        raise InputError(f"{net}: complete traces need a final marking, and this net has none")
    cases, wrong = inputs.read()
    relation, complete = inputs.relation(cases), complete_traces is not False
    return check_net(
        checked, cases.variants, tuple(wrong.variants), relation, folding, complete, marking_limit
    )


@dataclass(frozen=True)
class Comparison:
    """A mined net against its original. The precisions are None without a log."""

    independence_kept: float
    independence_not_invented: float
    original_precision: float | None
    mined_precision: float | None

    @property
    def precision_ratio(self) -> float | None:
        if self.mined_precision is None or not self.original_precision:
            return None
        return self.mined_precision / self.original_precision


def compare(original: Net | FilePath, mined: Net | FilePath, log: object = None) -> Comparison:
    """The paper's measures, over the labels that both nets have."""
    nets = _net(original), _net(mined)
    relations = [natural_relation(net) for net in nets]
    shared = sorted(relations[0].activities & relations[1].activities)
    if not shared:
        raise InputError(f"{original} and {mined} have no label in common")
    ratios = independence_ratios(relations[0], relations[1], shared)
    if log is None:
        return Comparison(*ratios, None, None)
    cases = read_events(log_source(log))
    return Comparison(*ratios, check(nets[0], cases).precision, check(nets[1], cases).precision)


def estimate_independence(log: object, *, threshold: float = INDEPENDENCE_THRESHOLD) -> Relation:
    """Activities seen directly after each other in both orders, and in no short loop."""
    cases = read_events(log_source(log))
    return Inputs(cases, estimate_independence=True, independence_threshold=threshold).relation(
        cases
    )


def _net(source: Net | FilePath) -> Net:
    return source if isinstance(source, Net) else read_net(source)
