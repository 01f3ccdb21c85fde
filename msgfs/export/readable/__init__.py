"""A message for a person to read: as plain text, as a page for a browser, and as a PDF.

Start with `outline.py`, which gathers what all three show. The PDF is the page, printed.
"""
