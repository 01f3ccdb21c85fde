"""Outlook's mailbox files, PST and OST (MS-PST), read by range and never written.

The format has three layers. `database` finds numbered nodes, each a series of blocks, through the
two indexes of `btree`. A node holds a `heap`, on which `contexts` lays out a set of properties or
a table. `folders` and `names` make a mailbox of those. Start with `folders`.

Values stay the bytes that are stored; `msgfs.importers.pst` makes a `Message` of them.
"""
