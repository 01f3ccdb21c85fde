"""The names of properties in MAPI's C headers, such as `PR_SUBJECT_W`, which logs and tools print.

Most are the catalogue's name in capitals, with a few words shortened.
"""

import re
from functools import cache

from msgfs.mapi import catalogue

_WORDS = {
    "ADDRTYPE": "ADDRESSTYPE",
    "MSG": "MESSAGE",
    "RCVD": "RECEIVED",
    "NUM": "NUMBER",
    "CPID": "CODEPAGE",
    "APPT": "APPOINTMENT",
    "DL": "DISTRIBUTIONLIST",
    "BIN": "BINARY",
    "OBJ": "OBJECT",
    "EID": "ENTRYID",
}
_IRREGULAR = {
    "HASATTACH": "HasAttachments",
    "CONTENT_UNREAD": "ContentUnreadCount",
    "ASSOC_CONTENT_COUNT": "AssociatedContentCount",
    "MDB_PROVIDER": "StoreProvider",
    "ROAMING_BINARYSTREAM": "RoamingBinary",
    "WB_SF_DEFINITION": "SearchFolderDefinition",
    "WB_SF_ID": "SearchFolderId",
    "FID": "FolderId",
}


def translate(name: str) -> tuple[str, bool] | None:
    """Return the catalogue's name for a `PR_` name, and whether it means the 8-bit string."""
    match = re.fullmatch(r"PR_(\w+?)(_[AW])?", name.upper())
    if not match:
        return None
    words = match[1].split("_")
    spellings = (
        "".join(words),
        _IRREGULAR.get(match[1], ""),
        "".join(_WORDS.get(each, each) for each in words),
    )
    found = next(filter(None, (_tagged().get(each.upper()) for each in spellings)), None)
    return (found, match[2] == "_A") if found else None


@cache
def _tagged() -> dict[str, str]:
    names = (name for name in catalogue.names() if name.startswith("PidTag"))
    return {name.removeprefix("PidTag").upper(): name for name in names}
