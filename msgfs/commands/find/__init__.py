"""`msgfs find`: which message files meet a set of conditions, without a mount and without an index.

Read `search.py` first, which tries conditions on one file. `query.py` makes them of what the user
typed, and `candidate.py` is a message as they see it. A search must never miss a message in
silence, so whatever could not be read is reported beside the result.
"""
