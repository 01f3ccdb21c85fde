"""Compound files (MS-CFB): a small filesystem of storages and streams inside one file.

Read `tree.py` first, then its twins `reader.py` and `writer.py`.
"""
