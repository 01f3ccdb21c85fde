"""The tree of a message.

Start with `directory.py`, which is its top and makes each of the children.
"""
