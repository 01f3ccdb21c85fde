"""The half of `redact` that looks for what is left. Start with `search.py`.

It imports nothing from `replacing/`, and decodes with other code, mostly that of the standard
library. It need not know where in the source a match lies, so it can afford to be crude, and to
try every decoding on everything. When in doubt it reports.
"""
