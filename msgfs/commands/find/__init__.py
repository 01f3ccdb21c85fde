"""`msgfs find`: which messages meet a set of conditions, without a mount.

Read `search.py` first, which tries a condition on one file. `query.py` makes that of what the user
typed, `candidate.py` is a message as it sees it, and `passages.py` says which texts count. A search
must never miss a message in silence, so whatever could not be read is reported beside the result.
"""
