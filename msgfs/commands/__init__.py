"""The jobs that need no mount, and the runner that spreads them over cores or a cluster.

Read `check.py` first, the smallest job: `walk.py` finds the files, a function does one of them and
returns what went wrong with it, and `runner/` calls that function for all.
"""
