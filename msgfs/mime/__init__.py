"""Internet mail as bytes: MIME entities, header fields, media types, CMS, and wrappings.

Start with `entities.py`, which reads MIME; `fields.py` writes its headers. A wrapping is a format
that holds an attached file: see `tnef.py`, `macbinary.py` and `ole_objects.py`.
"""
