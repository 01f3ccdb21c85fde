"""Properties apart from any file format: types, names, text forms and code pages.

Start with `bag.py`, the properties of one thing. `types.py` says what their values are, `text.py`
how a file spells them, and `catalogue.py` what they are called.
"""
