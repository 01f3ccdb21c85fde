"""The `msgfs` command: its arguments, its lines for a person, and its exit status.

Read `main.py` first, then `grammar.py`, which lists the commands. Each has a module of its name
with one `Command` (`arguments.py`), from which the help, manual page and completion are made too.
"""
