"""The encodings of sums that PySAT offers, as lowerings. Each bound is encoded afresh."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from pysat.card import CardEnc, EncType

from netfold.errors import InputError
from netfold.model.constraints import TRUE
from netfold.model.sums import AT_MOST_ONE, CARDINALITY, SumCircuit


class _Encoded(SumCircuit):
    encoding: ClassVar[str]
    """PySAT's name for it."""

    def _adopt(self, clauses: Iterable[Sequence[int]], variables: int, when: int) -> None:
        """In PySAT's clauses the terms are the first variables, and its own follow."""
        names = [0, *(literal for _, literal in self.terms)]
        names += [self.new_bool() for _ in range(variables - len(self.terms))]
        names += [-name for name in names[:0:-1]]
        unless = [] if when == TRUE else [-when]
        self.add([*unless, *map(names.__getitem__, clause)] or [-TRUE] for clause in clauses)

    @property
    def _inputs(self) -> list[int]:
        return list(range(1, len(self.terms) + 1))


class _Card(_Encoded):
    kind = CARDINALITY

    def at_most(self, bound: int, when: int) -> None:
        formula = CardEnc.atmost(self._inputs, bound, encoding=getattr(EncType, self.encoding))
        self._adopt(formula.clauses, max(formula.nv, len(self.terms)), when)


class _Pb(_Encoded):
    def at_most(self, bound: int, when: int) -> None:
        pb, weights = _pb_module(), [min(weight, bound + 1) for weight, _ in self.terms]
        formula = pb.PBEnc.atmost(
            self._inputs, weights, bound, encoding=getattr(pb.EncType, self.encoding)
        )
        self._adopt(formula.clauses, max(formula.nv, len(self.terms)), when)


def _pb_module() -> Any:
    try:
        from pysat import pb
    except (ImportError, AssertionError):  # PySAT asserts that its extra is installed.
        raise InputError("the lowerings pb-* need an extra: pip install 'python-sat[pb]'") from None
    return pb


def _named(base: type[_Encoded], encoding: str, description: str, **more: str) -> type[SumCircuit]:
    return type(encoding, (base,), {"encoding": encoding, "__doc__": description, **more})


bitwise = _named(_Card, "bitwise", "A binary number names the literal.", kind=AT_MOST_ONE)
ladder = _named(_Card, "ladder", "A unary number names the literal.", kind=AT_MOST_ONE)
seqcounter = _named(_Card, "seqcounter", "A sequential counter.")
sortnetwrk = _named(_Card, "sortnetwrk", "A sorting network.")
cardnetwrk = _named(_Card, "cardnetwrk", "A cardinality network.")
totalizer = _named(_Card, "totalizer", "A totalizer.")
mtotalizer = _named(_Card, "mtotalizer", "A modulo totalizer.")
kmtotalizer = _named(_Card, "kmtotalizer", "A modulo totalizer that is cut off at the bound.")
pb_bdd = _named(_Pb, "bdd", "A decision diagram.")
pb_seqcounter = _named(_Pb, "seqcounter", "A sequential weight counter.")
pb_sortnetwrk = _named(_Pb, "sortnetwrk", "Sorting networks.")
pb_adder = _named(_Pb, "adder", "A network of adders.")
pb_binmerge = _named(_Pb, "binmerge", "A binary merge.")
pb_watchdog = _named(_Pb, "watchdog", "A polynomial watchdog.")
pb_totalizer = _named(_Pb, "totalizer", "A generalized totalizer.")
pb_mixedradix = _named(_Pb, "mixedradix", "A totalizer over digits of mixed radix.")
