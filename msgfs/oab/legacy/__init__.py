"""Versions 2 and 3: a browse file, two index files, a details file, and changes to them.

Read `layout` first, for the structures that `reader` and `writer` share. `source` opens a set.
"""
