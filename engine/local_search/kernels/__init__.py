"""The inner loops of the search, which numba compiles. Nothing else in netfold is compiled.

    lists          lists and sets of numbers, in arrays of a fixed size
    game           the token game of a net, and its stubborn sets
    soundness      the test of safety and soundness
    automaton      the language of a net, as a deterministic automaton
    replay         the replay of a prefix tree on that automaton
    flows          statistics of a finished replay
    interleaving   the description length of a log as two threads
    compiling      how all those are compiled, and `cache` keeps the result

A kernel allocates nothing. It works in records of a fixed size, which it is handed. Avoid `:=`
here: numba fails to type it.
"""
