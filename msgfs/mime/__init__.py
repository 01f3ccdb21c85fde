"""Internet mail as bytes: MIME entities, header fields, media types, CMS and TNEF.

Start with `entities.py`, which reads MIME; `fields.py` writes its headers.
"""
