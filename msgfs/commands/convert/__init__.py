"""Converting messages and address books to standard formats, and mail to .msg files.

Start with `plan.py`, which gives each folder that `folders.py` has gathered a destination: plain
files (`destinations.py`), a Maildir, an mbox, or one joined file (`assembly.py`). `work.py` does
one job, in a worker. `targets.py` decides whether a target is done, absent or someone else's, which
lets a run be killed and started again.
"""
