"""The MIME type for a file's extension, the same on every machine."""

from functools import cache

_OFFICE = "application/vnd.openxmlformats-officedocument."
#: Common in mail, and missing from the table that Python brings.
_MORE = {
    ".docx": _OFFICE + "wordprocessingml.document",
    ".xlsx": _OFFICE + "spreadsheetml.sheet",
    ".pptx": _OFFICE + "presentationml.presentation",
    ".odt": "application/vnd.oasis.opendocument.text",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".odp": "application/vnd.oasis.opendocument.presentation",
    ".msg": "application/vnd.ms-outlook",
    ".rtf": "application/rtf",
    ".ics": "text/calendar",
    ".md": "text/markdown",
    ".webp": "image/webp",
    ".gz": "application/gzip",
    ".7z": "application/x-7z-compressed",
}


@cache
def _table() -> dict[str, str]:
    import mimetypes

    return mimetypes.MimeTypes().types_map[True] | _MORE


def media_type(extension: str) -> str:
    return _table().get(extension.lower(), "application/octet-stream")
