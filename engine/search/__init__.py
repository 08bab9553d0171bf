"""Local search over small safe nets, scored on the prefix tree. It needs no solver.

draft (a net)  ->  behaviour (its markings)  ->  scoring (its replay)  ->  usage (where cases go)
usage  ->  moves, threads (its neighbours)  ->  annealer (which to go on from, for a goal)
"""
