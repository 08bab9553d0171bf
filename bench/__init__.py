"""The benchmark harness, built on netfold's public API alone.

families, planting  ->  instances, index  ->  suite  ->  runs
runs  ->  campaign (local or cluster)  ->  measurement (supervision of a trial)  ->  journal
records  ->  comparison, contradictions, scores  ->  tables, plots, page  ->  report
"""
