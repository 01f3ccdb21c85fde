"""The upper bounds on the sizes, counts and depths that msgfs accepts (docs/limits.md).

Each lies well above what real files bring.
"""

MIB = 1 << 20

#: Storages within storages; an embedded message takes two levels.
STORAGE_DEPTH = 256
#: Streams and storages in one compound file.
DIRECTORY_ENTRIES = 1_000_000
#: Recipients, and attachments, that an edit may bring a message to (MS-OXMSG 2.2.1, 2.2.2).
RECIPIENTS = ATTACHMENTS = 2048
#: One property value or body, which is held in memory whole. Attachment data is not.
VALUE_SIZE = 128 * MIB
#: Values in a list of strings or binaries that is written; each takes a stream.
LIST_ITEMS = 100_000
#: One XML document.
XML_SIZE = 16 * MIB
#: Elements within elements in XML, and restrictions within restrictions.
NESTING = 100
#: Folders and containers within each other, inside one file.
CONTAINER_DEPTH = 200
