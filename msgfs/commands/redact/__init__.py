"""`msgfs redact`: remove a person or a text from messages, and prove by a search that it is gone.

`terms.py` says what is looked for; for a person, `people.py` first finds what is theirs. Then read
`job.py`, which takes one file through two halves. `replacing/` changes what it can change without
damage. `searching/` reads the bytes of the result with decoders of its own, and it alone decides
what is reported as left or as not read. So a gap in the replacing ends in a named place, not in a
leak. The halves share only what `terms.py`, `spellings.py`, `formats.py` and `places.py` say.
"""
