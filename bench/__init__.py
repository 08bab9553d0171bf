"""The benchmark harness, built on netfold's public API alone.

instances  ->  suites (the runs to make)  ->  running (their records)  ->  reports
"""
