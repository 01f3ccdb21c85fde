"""The hidden messages of real mailboxes: each file of `config/` takes an edit made with sed."""

import re
import shutil
import struct

import olefile
import pytest

from tests.support.autocomplete import rows_of
from tests.support.configuration import timeless
from tests.support.mounting import run

#: By file name: a script for sed, the property that it changes, and what it does to the bytes.
EDITS = {
    "dictionary.xml": (
        's/Version" v="9-1"/Version" v="9-0"/',
        "7C070102",
        b'n" v="9-1"',
        b'n" v="9-0"',
    ),
    "working-hours.xml": ("s/17:00:00/18:30:00/", "7C080102", b"17:00:00", b"18:30:00"),
    "view.xml": ("s/>200</>250</", "683C0102", b">200<", b">250<"),
    "shortcut.xml": (r"s|</Ordinal>|80&|", "684B0102", b"(?s)^.+", rb"\g<0>" + b"\x80"),
    "categories.xml": (
        r's|<category [^>]*"Red Category"[^>]*>|&\n&|; s/Red Category/Urgent/2; s/\n//',
        "7C080102",
        rb'(<category [^>]*")Red Category("[^>]*>)',
        rb"\g<0>\1Urgent\2",
    ),
    "autocomplete.xml": (
        "/alpha.sample@/d",
        "7C090102",
        rb"(?s)^(.{12}).*(.{12})\Z",
        b"\\1\0\0\0\0\\2",
    ),
    "folder-flags.xml": (
        "s|</FolderFlags>|<SearchFolderTag>7</SearchFolderTag>&|",
        "36DA0102",
        b"(?s)^.+",
        rb"\g<0>" + b"\3\4\7\0\0\0",
    ),
}
_ENTRIES = "__properties_version1.0"


@pytest.fixture
def hidden(shared, tmp_path):
    folder = tmp_path / "hidden"
    shutil.copytree(shared / "cases" / "hidden", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


def contents(path):
    """Every stream and every entry of the property stream, as olefile reads them."""
    with olefile.OleFileIO(path) as file:
        found = {"/".join(name): file.openstream(name).read() for name in file.listdir()}
    entries = struct.iter_unpack("<I12s", found.pop(_ENTRIES)[32:])
    return found | {f"{tag:08X}": rest for tag, rest in entries}


def test_each_document_takes_an_edit_and_nothing_else_changes(mount, hidden):
    files = sorted(mount(hidden).glob("*.msg/config/*"))
    assert len(files) >= 26 and {file.name for file in files} == EDITS.keys()
    for file in files:
        source = hidden / file.parts[-3]
        untouched = source.read_bytes()
        run("sed", "-i", "", file)
        assert source.read_bytes() == untouched, file

        script, tag, old, new = EDITS[file.name]
        before, stream = contents(source), f"__substg1.0_{tag}"
        run("sed", "-i", script, file)
        after = contents(source)
        expected, count = re.subn(old, new, before.pop(stream))
        assert (timeless(after.pop(stream)), count) == (timeless(expected), 1), file
        # The entry of the property holds its size.
        assert after | {tag: None} == before | {tag: None}, file


def test_an_edited_autocomplete_entry_keeps_all_else(mount, hidden):
    source, stream = hidden / "Autocomplete-1.msg", "__substg1.0_7C090102"
    (before,) = rows_of(contents(source)[stream])
    file = mount(source) / "config" / "autocomplete.xml"
    run("sed", "-i", "s/alpha.sample@ex2010.local/alpha@example.com/", file)
    (after,) = rows_of(contents(source)[stream])
    assert {tag: value for tag, value in after.items() if value != before[tag]} == {
        0x6001001F: "alpha@example.com",
        0x39FE001F: "alpha@example.com",
        0x6003001F: "Alpha Sample <alpha@example.com>",
    }
