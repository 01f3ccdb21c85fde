"""Messages built from raw bytes, and read back with olefile; neither goes through msgfs.msg."""

import struct
from collections import deque
from pathlib import Path
from uuid import UUID

import olefile

from msgfs.cfb import writer
from msgfs.cfb.tree import Storage

PROPERTIES = "__properties_version1.0"
NAMES = "__nameid_version1.0"
SUBJECT, CLASS, BODY, HTML, RTF = 0x0037001F, 0x001A001F, 0x1000001F, 0x10130102, 0x10090102
NAME, FILENAME, DATA, METHOD = 0x3001001F, 0x3707001F, 0x37010102, 0x37050003
COMMON = UUID("00062008-0000-0000-c000-000000000046").bytes_le
_FORMS = {
    2: "<h",
    3: "<i",
    4: "<f",
    5: "<d",
    6: "<q",
    7: "<d",
    10: "<I",
    11: "<H",
    20: "<q",
    64: "<Q",
}
#: The latest files that were built here, with whatever faults a test gave them.
built = deque(maxlen=100)


def stream(tag):
    return f"__substg1.0_{tag:08X}"


def recipient_path(number):
    return f"__recip_version1.0_#{number:08X}"


def attachment_path(number):
    return f"__attach_version1.0_#{number:08X}"


def utf16(text):
    return text.encode("utf-16-le")


def bag(values, header=bytes(8), flags=None):
    """`values` by tag: a number, a string, the stream's bytes, a list of streams, or a storage."""
    storage, entries = Storage(""), b""
    for tag, value in values.items():
        if tag & 0xFFFF in _FORMS:
            slot = struct.pack(_FORMS[tag & 0xFFFF], value).ljust(8, b"\0")
        elif isinstance(value, Storage):
            value.name, slot = stream(tag), b"\xff" * 4 + bytes(4)
            storage.put(value)
        else:
            if isinstance(value, list):
                for index, item in enumerate(value):
                    storage.write(f"{stream(tag)}-{index:08X}", item)
                width = 8 if tag & 0xFFFF == 0x1102 else 4
                value = b"".join(len(item).to_bytes(width, "little") for item in value)
            data = utf16(value) if isinstance(value, str) else value
            storage.write(stream(tag), data)
            slot = struct.pack("<II", len(data) + {0x1F: 2, 0x1E: 1}.get(tag & 0xFFFF, 0), 0)
        entries += struct.pack("<II", tag, (flags or {}).get(tag, 6)) + slot
    storage.write(PROPERTIES, header + entries)
    return storage


def message(values=None, recipients=(), attachments=(), *, header=32, flags=None, names=()):
    """`names` are (GUID, LID or string), for the ids from 0x8000."""
    counts = struct.pack("<8x4I", *[len(recipients), len(attachments)] * 2)
    storage = bag(
        {SUBJECT: "Hello"} if values is None else values, counts.ljust(header, b"\0"), flags
    )
    for path, parts in ((recipient_path, recipients), (attachment_path, attachments)):
        for number, part in enumerate(parts):
            child = part if isinstance(part, Storage) else bag(part)
            child.name = path(number)
            storage.put(child)
    if header == 32:
        storage.put(name_table(names))
    return storage


def name_table(names):
    guids, entries, strings = [], b"", b""
    for index, (guid, key) in enumerate(names):
        guids += [guid] * (guid not in guids)
        kind = guids.index(guid) + 3 << 1 | isinstance(key, str)
        entries += struct.pack("<IHH", len(strings) if kind & 1 else key, kind, index)
        if kind & 1:
            strings += struct.pack("<I", len(utf16(key))) + utf16(key)
            strings += bytes(-len(strings) % 4)
    storage = Storage(NAMES)
    for number, data in ((2, b"".join(guids)), (3, entries), (4, strings)):
        storage.write(stream(number << 16 | 0x102), data)
    return storage


def person(name, kind=1):
    return {0x0C150003: kind, NAME: name, 0x3002001F: "SMTP", 0x3003001F: f"{name}@example.com"}


def file(name, data):
    return {METHOD: 1, FILENAME: name, DATA: data}


def embedded(values=None, *parts, **more):
    return {METHOD: 5, 0x3701000D: message(values, *parts, **{"header": 24, **more})}


def ole(name="Picture", **streams):
    storage = Storage("", bytes(range(16)).ljust(36, b"\0"))
    for title, data in streams.items():
        storage.write(title, data)
    return {METHOD: 6, NAME: name, 0x3701000D: storage}


def to_bytes(storage, version=3):
    built.append(data := b"".join(writer.generate(storage, version)))
    return data


def write(path, storage=None, version=3):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(to_bytes(storage or sample(), version))
    return Path(path)


def sample():
    """A little of everything."""
    values = {
        CLASS: "IPM.Note",
        SUBJECT: "Hello",
        0x003D001F: "",
        0x0E1D001F: "Hello",
        0x0E04001F: "ann; bob",
        0x0E03001F: "cy",
        0x0E070003: 0x11,
        0x0E1B000B: 1,
        0x00170003: 1,
        0x00390040: 128170051300000000,
        BODY: "first line\r\nsecond line\r\n",
        0x8000000B: 1,
    }
    return message(
        values,
        [person("ann"), person("bob"), person("cy", 2)],
        [
            {**file("a.txt", b"first line\n"), 0x3712001F: "a@example.com"},
            file("b.bin", bytes(range(256)) * 20),
            embedded(
                {SUBJECT: "Inner", BODY: "inner text"}, [person("dee")], [file("c.txt", b"c")]
            ),
            ole(CONTENTS=b"pixels"),
        ],
        flags={0x0E1D001F: 2, 0x0E04001F: 2, 0x0E03001F: 2, 0x0E1B000B: 2},
        names=[(COMMON, 0x8503)],
    )


def streams(path, strict=True):
    """Every stream by its path, as olefile reads it."""
    level = olefile.DEFECT_INCORRECT if strict else olefile.DEFECT_FATAL
    with olefile.OleFileIO(str(path), raise_defects=level) as reader:
        found, pending = {}, [("", reader.root)]
        for prefix, entry in pending:
            for kid in entry.kids:
                if kid.entry_type == olefile.STGTY_STREAM:
                    data = reader._open(kid.isectStart, kid.size).read() if kid.size else b""
                    found[prefix + kid.name] = data
                else:
                    found[f"{prefix}{kid.name}/"] = kid.clsid
                    pending.append((f"{prefix}{kid.name}/", kid))
        return {"/": reader.root.clsid, **found}


def differences(before, after):
    """The streams that differ, but for the property streams, of which it gives the tags that do."""
    changed = set()
    for path in before.keys() | after.keys():
        if path.endswith(PROPERTIES) and path in before and path in after:
            old, new = entries(before[path]), entries(after[path])
            folder = path.removesuffix(PROPERTIES)
            changed |= {
                folder + stream(t) for t in old.keys() | new.keys() if old.get(t) != new.get(t)
            }
            if [t for t in old if t in new] != [t for t in new if t in old]:
                changed.add(path)
        elif before.get(path) != after.get(path):
            changed.add(path)
    return changed


def entries(data):
    """By tag, the flags and the eight bytes. The tag 0 gives the header."""
    start = 32 if len(data) % 16 < 8 else 24 if data[10:12] == bytes(2) and len(data) >= 24 else 8
    rows = struct.iter_unpack("<II8s", data[start : len(data) - (len(data) - start) % 16])
    return {0: data[:start], **{tag: (flags, slot) for tag, flags, slot in rows}}


def number(found, tag, folder=""):
    slot = entries(found[folder + PROPERTIES])[tag][1]
    return struct.unpack_from(_FORMS[tag & 0xFFFF], slot)[0]


def text(found, tag, folder=""):
    return found[folder + stream(tag)].decode("utf-16-le").rstrip("\0")
