"""Moved to `msgfs.msg.message_file`."""

from msgfs.msg.message_file import generate as generate
