"""Process discovery by optimisation: the Petri net with the fewest transitions for a log.

The names exported here, and `netfold.conformance`, are the public API; see docs/api.md. Each is
imported on first use, so that a program pays only for what it needs.
"""

from importlib import import_module

# Type checkers take this name as true. Importing `typing` would delay every command.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from netfold.checker.report import Report, Violation
    from netfold.discovery.clashes import Clash
    from netfold.discovery.discover import discover
    from netfold.discovery.encoding import Context, Encoding, Solution
    from netfold.discovery.log_file import LogFile
    from netfold.discovery.result import Progress, Result
    from netfold.discovery.stages import Comparison, check, compare, estimate_independence
    from netfold.discovery.task import Task
    from netfold.errors import InputError, ModelTooLargeError, NetfoldError, SolverError
    from netfold.export.export import export_model
    from netfold.formats.atomic import write_atomically
    from netfold.formats.logs import read_log, write_log
    from netfold.formats.nets import read_net, write_net
    from netfold.formats.relations import read_relation, write_relation
    from netfold.logs.log import Case, Log
    from netfold.logs.relation import Relation
    from netfold.model.backend import Backend, Native, SolverSettings
    from netfold.model.constraints import (
        FALSE,
        TRUE,
        Assignment,
        Clauses,
        Constraint,
        Equality,
        Integer,
        Linear,
        Objective,
    )
    from netfold.model.model import Model
    from netfold.nets.independence import natural_relation
    from netfold.nets.net import Net, Transition
    from netfold.nets.simulation import simulate
    from netfold.optimizer.optimize import Outcome, optimize
    from netfold.optimizer.problem import Candidate, Problem
    from netfold.plugins import versions
    from netfold.unfolding.event_structure import EventStructure
    from netfold.unfolding.folding import Folding
    from netfold.unfolding.negatives import unfold
    from netfold.unfolding.occurrence_net import Condition, OccurrenceNet
    from netfold.unfolding.predicates import (
        Verdict,
        is_independence_preserving,
        is_removal_aware,
        is_sequence_preserving,
    )

_MODULES = {
    "checker.report": ("Report", "Violation"),
    "discovery.clashes": ("Clash",),
    "discovery.discover": ("discover",),
    "discovery.encoding": ("Context", "Encoding", "Solution"),
    "discovery.log_file": ("LogFile",),
    "discovery.result": ("Progress", "Result"),
    "discovery.stages": ("Comparison", "check", "compare", "estimate_independence"),
    "discovery.task": ("Task",),
    "errors": ("InputError", "ModelTooLargeError", "NetfoldError", "SolverError"),
    "export.export": ("export_model",),
    "formats.atomic": ("write_atomically",),
    "formats.logs": ("read_log", "write_log"),
    "formats.nets": ("read_net", "write_net"),
    "formats.relations": ("read_relation", "write_relation"),
    "logs.log": ("Case", "Log"),
    "logs.relation": ("Relation",),
    "model.backend": ("Backend", "Native", "SolverSettings"),
    "model.constraints": (
        "FALSE",
        "TRUE",
        "Assignment",
        "Clauses",
        "Constraint",
        "Equality",
        "Integer",
        "Linear",
        "Objective",
    ),
    "model.model": ("Model",),
    "nets.independence": ("natural_relation",),
    "nets.net": ("Net", "Transition"),
    "nets.simulation": ("simulate",),
    "optimizer.optimize": ("Outcome", "optimize"),
    "optimizer.problem": ("Candidate", "Problem"),
    "plugins": ("versions",),
    "unfolding.event_structure": ("EventStructure",),
    "unfolding.folding": ("Folding",),
    "unfolding.negatives": ("unfold",),
    "unfolding.occurrence_net": ("Condition", "OccurrenceNet"),
    "unfolding.predicates": (
        "Verdict",
        "is_independence_preserving",
        "is_removal_aware",
        "is_sequence_preserving",
    ),
}

__all__ = [
    "FALSE",
    "TRUE",
    "Assignment",
    "Backend",
    "Candidate",
    "Case",
    "Clash",
    "Clauses",
    "Comparison",
    "Condition",
    "Constraint",
    "Context",
    "Encoding",
    "Equality",
    "EventStructure",
    "Folding",
    "InputError",
    "Integer",
    "Linear",
    "Log",
    "LogFile",
    "Model",
    "ModelTooLargeError",
    "Native",
    "Net",
    "NetfoldError",
    "Objective",
    "OccurrenceNet",
    "Outcome",
    "Problem",
    "Progress",
    "Relation",
    "Report",
    "Result",
    "Solution",
    "SolverError",
    "SolverSettings",
    "Task",
    "Transition",
    "Verdict",
    "Violation",
    "check",
    "compare",
    "discover",
    "estimate_independence",
    "export_model",
    "is_independence_preserving",
    "is_removal_aware",
    "is_sequence_preserving",
    "natural_relation",
    "optimize",
    "read_log",
    "read_net",
    "read_relation",
    "simulate",
    "unfold",
    "versions",
    "write_atomically",
    "write_log",
    "write_net",
    "write_relation",
]

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"netfold.{module}"), name)
                return value
        raise AttributeError(f"module 'netfold' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
