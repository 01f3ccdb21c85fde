"""Messages: the input is a list of paths and streams, so that every mutation reaches the model."""

from contextlib import suppress

from msgfs.cfb.tree import Storage, Stream
from msgfs.contents import inspection
from msgfs.errors import MsgfsError
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.view.item import Options
from msgfs.view.message.directory import MessageDirectory
from msgfs.view.message.part_names import PartNames
from msgfs.view.nodes import Directory, File
from tests.support import messages as m

_BETWEEN = b"\xfe\xfd"


def seeds():
    lists = {0x66FF101E: [b"a\0"], 0x66FE1102: [b"b"], 0x66FD1048: bytes(16), 0x3FFD0003: 932}
    named = {0x8000001E: b"\x93\xfa", m.HTML: b"<p>x", 0x007D001F: "From: A <a@example.com>"}
    roots = [
        m.message(lists),
        m.message(named, names=[(m.COMMON, "name"), (m.COMMON, 0x8503)]),
        m.message({}, [m.person("a")], [m.file("a.txt", b"a"), m.ole(A=b"a")]),
        m.message({}, (), [m.embedded()]),
    ]
    return [
        _BETWEEN.join(
            f"{path}{child.name}\n".encode() + child.data[:]
            for path, child in root.walk()
            if isinstance(child, Stream)
        )
        for root in roots
    ]


def check(data):
    root = Storage("")
    for record in data.split(_BETWEEN):
        path, _, content = record.partition(b"\n")
        *parents, name = (part[:31] for part in path.decode("latin-1").split("/")[:8])
        storage = root
        for parent in parents:
            storage.put(storage := storage.storage(parent) or Storage(parent))
        storage.write(name, content)
    message = Message(MessageFile(root), root)
    _read(MessageDirectory(message, Options(), PartNames({})))
    inspection.remarks(message)
    for name in ("PidTagSubject", "PidLidLocation"):
        with suppress(MsgfsError):
            message[name] = "RE: ☃"
            assert Message(MessageFile(root, unlock=True), root)[name] == "RE: ☃"
    with suppress(MsgfsError):
        message.add_recipient("a@example.com")
        message.remove_attachment(message.add_attachment("a", b"a"))


def _read(directory):
    names = directory.names()
    assert len(set(names)) == len(names)
    for name in names:
        assert name not in ("", ".", "..") and "/" not in name and len(name.encode()) < 256
        node = directory.get(name)
        assert node, name
        if isinstance(node, Directory):
            _read(node)
        elif isinstance(node, File):
            with suppress(MsgfsError):
                node.content()
