"""`msgfs redact`: replace a text all through a message, and prove by a search that it is gone.

Start with `job.py`, which takes one file through both halves. `replacing/` changes what it can
change without damage. `searching/` then reads the bytes of the result with decoders of its own,
and it alone decides what is reported as left or as not read. So a gap in the replacing ends in a
named place and exit status 1, not in a leak. The halves share only what `terms.py`, `formats.py`
and `places.py` say.
"""
