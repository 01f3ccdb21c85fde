"""HTML of any quality: its character set, its tags, and its text.

Start with `pages.py`, which the other packages call. `sanitising.py` makes HTML safe to show.
"""
