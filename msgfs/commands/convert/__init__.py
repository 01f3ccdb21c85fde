"""Converting messages and address books to standard formats, and mail to messages.

Start with `plan.py`, which turns the sources that `discovery.py` finds into jobs, each with a
target of its own. `work.py` does one job, in a worker. `targets.py` decides whether a target is
done, absent or someone else's, which is what lets a run be killed and started again. `mbox.py`
and `maildir.py` know the two kinds of mailbox.
"""
