"""Mining process trees, which give the starting nets that have concurrency.

relations         what a log shows of each pair of activities
label_splitting   tells apart the copies of an activity that lie at different stages
partial_order     finds the independent parts of a log, and their order
loops             finds the body and the redo part of a loop
cuts              chooses among those, and divides the log among the parts
blocks            cuts again and again
reinsertion       adds the copies of an activity that lie in concurrent parts
nesting           is the tree, and its net
"""
