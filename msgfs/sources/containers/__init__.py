"""Containers, which list and open what they hold: folders, mailboxes and archives.

Read `base.py` first. A file is opened as a container if a row of `sources/formats.py` says so.
"""
