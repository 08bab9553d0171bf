"""Local search for small, safe and sound nets.

It needs no solver, and shares no code with the checker. One iteration goes through these modules:

    candidate_net   is the net as the search holds it; `starts` builds the first ones
    scoring         tests it for soundness and replays the log on it, in the compiled `kernels`
    code            says how many bits each step of that replay takes
    usage           tells from that replay where cases go and where they deviate
    moves           propose a neighbouring net, guided by the usage
    annealing       accepts or refuses the neighbour, under one of the `objectives`

`explorer` plans the annealing runs of `explore`, and the encoding `machines` plans its own.
`tuning` holds the parameters.
"""
