"""`msgfs find`: which message files meet a set of conditions, without a mount and without an index.

`query.py` turns what the user asked for into conditions, `search.py` tries them on one file, and
`candidate.py` is a message as the conditions see it. A search must never miss a message in silence,
so whatever could not be read is reported beside the result.
"""
