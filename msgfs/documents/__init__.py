"""The text of attached files: PDF, Office documents, archives and plain text.

Start with `reading.py`. It hands a file to a process of `workers.py`, in which `formats.py` chooses
a reader. Each reader writes into a `Transcript`, which also records what could not be read.
"""
