"""Messages and address books in the formats that other programs open.

Start with `formats.py`, which names the module for each export of a message. `book` exports
address books, and `from_mail` goes the other way, from Internet mail to a message.
"""
