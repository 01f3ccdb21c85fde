"""Files on disk: reading one version of a source, locking it, and replacing it atomically.

Read `replace.py` first: it is the one way in which msgfs writes a source or a target file.
"""
