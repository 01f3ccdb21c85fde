"""`msgfs unpack`: the tree of a source as plain files, without FUSE.

Nothing is written through a symlink or outside the target, and with `--force` only what an earlier
`unpack` wrote is replaced. Read `plan.py` first, then `item.py`.
"""
