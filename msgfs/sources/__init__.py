"""The folder of source files: recognising them, caching what was parsed, and saving one edit.

Read `tree.py` first.
"""
