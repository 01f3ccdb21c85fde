"""Internet mail as bytes: MIME entities, header fields, addresses, dates, CMS and TNEF.

Start with `content.py`, which sorts the parts of mail into a body and files. It finds the parts
with `entities.py`, and has `reader.py` repair and decode them. Each of the other modules reads one
syntax, and is the only one in msgfs that does.
"""
