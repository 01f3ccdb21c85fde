"""A writer of made-up PST files, for samples, tests and the benchmark. Start with `mailbox`.

It writes what readers need, and leaves out what only Outlook does, such as the maps of free space.
"""

from msgfs.samples.pst_writer.mailbox import write_mailbox

__all__ = ["write_mailbox"]
