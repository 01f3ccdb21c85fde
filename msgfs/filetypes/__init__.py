"""Attached files as bytes: telling their type, and opening OLE objects, bitmaps and MacBinary."""
