"""`python -m msgfs.samples FOLDER`, which writes all the made-up files."""

import os
import sys

from msgfs.samples import books, code_pages, config, items, mailboxes, messages, templates, wrapped

if len(sys.argv) != 2:
    sys.exit("usage: python -m msgfs.samples FOLDER")
os.makedirs(sys.argv[1], exist_ok=True)
for module in (messages, items, code_pages, config, books, templates, wrapped, mailboxes):
    module.write(sys.argv[1])
