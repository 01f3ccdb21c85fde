"""The mount: the tree of a source as the kernel and editors need it.

Read `operations.py` first, and `saving/__init__.py` for what becomes of a write.
"""
