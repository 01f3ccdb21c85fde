"""The MIME type for a file's extension and the other way round, the same on every machine."""

from functools import cache

UNKNOWN_TYPE = "application/octet-stream"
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
#: Types that have several extensions, or that mail programs spell in their own way.
_USUAL_EXTENSIONS = {
    **dict.fromkeys(("image/jpeg", "image/jpg", "image/pjpeg"), ".jpg"),
    **dict.fromkeys(("image/bmp", "image/x-bmp", "image/x-ms-bmp"), ".bmp"),
    **dict.fromkeys(("text/vcard", "text/directory"), ".vcf"),
    **dict.fromkeys(("text/plain", "text/rfc822-headers", "message/delivery-status"), ".txt"),
    **dict.fromkeys(("application/xml", "text/xml"), ".xml"),
    "application/ms-tnef": ".dat",
    "application/vnd.ms-tnef": ".dat",
    **dict.fromkeys(("application/pkcs7-signature", "application/x-pkcs7-signature"), ".p7s"),
    **dict.fromkeys(("application/pgp-signature", "application/pgp-keys"), ".asc"),
    "application/x-zip-compressed": ".zip",
    "audio/wav": ".wav",
    "image/x-png": ".png",
    "message/rfc822": ".eml",
    "text/rtf": ".rtf",
    UNKNOWN_TYPE: "",
}


@cache
def _table() -> dict[str, str]:
    import mimetypes

    return mimetypes.MimeTypes().types_map[True] | _MORE


def media_type(ending: str) -> str:
    """The MIME type for an extension with its dot."""
    return _table().get(ending.lower(), UNKNOWN_TYPE)


def extension(kind: str) -> str:
    """The usual extension for a MIME type in lower case, or an empty string if there is none."""
    if kind in _USUAL_EXTENSIONS:
        return _USUAL_EXTENSIONS[kind]
    return next((ending for ending, other in _table().items() if other == kind), "")
