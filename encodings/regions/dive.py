"""A good labelling without the main solver: deal with one transition at a time, and never look back."""

from __future__ import annotations

from netfold.discovery.encoding import Context
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.pool import Pool
from netfold.encodings.regions.refinement import Refinement
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.relaxation import Relaxation
from netfold.encodings.regions.separation import Separation
import os,time
V=os.environ.get("V"); ONE=int(os.environ.get("ONE",0)); ORD=os.environ.get("ORD","early")

def dive(separation: Separation, context: Context) -> tuple[Labelling, list[Region]]:
    """A region outlives any split, since each copy can keep the arcs of its parent."""
    tape = separation.tape
    labelling, regions = Labelling(tape), list[Region]()
    budget = int(os.environ.get("R0", 12))
    pool = Pool(labelling, context)
    tried: set[int] = set()
    while True:
        key={"many":lambda t:-wrong[t].bit_count(),"few":lambda t:wrong[t].bit_count(),"early":lambda t:t,"deg":lambda t:tape.dependent[labelling.label(t)].bit_count()}[ORD]
        wrong = {t: w for t in labelling.occurs if (w := separation.forbidden[labelling.label(t)] & ~pool.blocked[t])}
        if not wrong:
            return labelling, list(pool.regions)
        if not wrong.keys() - tried:
            tried.clear(); budget *= int(os.environ.get("RG", 2))
        target = min(sorted(wrong.keys() - tried), key=key)
        t0=time.time()
        if not (states := pool.block(target, wrong[target])):
            continue
        got = _split_for(labelling, target, states, context, budget)
        if V: print(target, len(wrong), states.bit_count(), budget, got and (got[0].cost, got[2]), round(time.time()-t0,2))
        if got is None:
            tried.add(target); continue
        finer, found, rounds = got
        labelling, pool = finer, Pool(finer, context, finer.inherit(labelling, pool.regions) + found)


def _split_for(labelling: Labelling, target: int, states: int, context: Context, budget):
    """The fewest splits that let regions block `target` in `states`.

    That is the whole problem in small: the transitions so far are its labels.
    """
    tape = labelling.as_labels()
    separation = Separation(tape, [states if t == target else 0 for t in labelling.occurs])
    relaxation = Relaxation(tape, safe=True)
    refinement = Refinement(relaxation, separation, context, lazy=bool(int(os.environ.get("DL",1))))
    model, extra = relaxation.model, 0
    rounds=0; objective=None
    with context.queries(model) as session:
        while rounds < budget:
            rounds+=1
            if objective != (model.objectives[0], extra):
                objective = model.objectives[0], extra
                guard = model.new_bool()
                model.add_linear(objective[0].terms, at_most=extra, when=guard)
            assignment = session.solve([guard])
            if assignment is None:
                extra += 1
            elif (split := refinement.review(assignment)) is not None:
                finer = Labelling.grouping(labelling.tape, split.of_event)
                return finer, finer.inherit(split, refinement.regions), rounds
