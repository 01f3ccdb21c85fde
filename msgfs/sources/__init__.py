"""Where messages come from: references, containers, the cache, and one edit as one transaction.

Read `members.py` first, which every command uses, and then `tree.py`, which serves the mount.
"""
