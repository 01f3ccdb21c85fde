"""Messages and address books in the formats that other programs open.

Start with `formats.py`, which lists the exports of a message. `book` exports address books.
"""
