"""The tree that users see, as plain synchronous nodes. It serves the mount, `unpack` and `pack`.

Read `nodes.py` first, then `message/directory.py`.
"""
