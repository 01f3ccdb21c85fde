"""RTF message bodies: their compression, and the text or HTML that they hold.

Start with `reader.py`; `writer.py` is its twin, and `compression.py` gives the stored form.
RTF that was not made from HTML or text is read by `native.py`, for `as_text.py` and `as_html.py`.
"""
