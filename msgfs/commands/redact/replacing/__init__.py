"""The half of `redact` that changes a message. Start with `message.py`.

Text is stored in layers: a link is percent-encoded, in HTML, in RTF, in a code page. Each layer
offers its content as a `Reading` to the next, and turns the edits that come back into edits of its
own source. So only the characters of a match change, and markup and formatting stay.

What cannot be changed without damage is left as it is, for the search to report.
"""
