"""`msgfs find`: no file makes it fail, and its record in an index is searched as the file is."""

import tempfile

from msgfs.commands.find.query import Query, condition
from msgfs.commands.find.records import IndexKey
from msgfs.commands.find.search import Search, SearchJob, search_file
from msgfs.commands.sources import source_at
from msgfs.sources.settings import Settings
from msgfs.view.item import Options
from tests.support import messages as m


def seeds():
    header = (
        'From: =?utf-8?q?w?=\r\n =?utf-8?q?ord?= <a@example.com>\r\nTo: "w\\ord" <b@example.com>'
    )
    mail = b"Content-Type: multipart/mixed; boundary=b\n\n--b\n\nword\n--b--\n"
    roots = [
        m.message({m.BODY: "x", 0x007D001F: header}),
        m.message({0x1000001E: b"a word", 0x3FFD0003: 1252}),
        m.message({m.BODY: "x", m.HTML: b"<a href=%77ord><img alt=x>"}),
        m.message({m.BODY: "x"}, [m.person("word")], [m.file("a.png", b"\x89PNG")]),
        m.message({m.BODY: "x"}, [], [m.embedded({m.BODY: "word"})]),
        m.message({m.BODY: "x"}, [], [m.file("a.eml", mail)]),
    ]
    return list(map(m.to_bytes, roots))


def check(data):
    search = Search(
        condition(Query(queries=["word OR to:word"]), Options()),
        Settings(),
        columns=("date", "to", "thread", "message-id", "attachments"),
        with_overview=True,
        with_lines=True,
        with_fingerprint=True,
    )
    with tempfile.NamedTemporaryFile(suffix=".msg") as file:
        file.write(data)
        file.flush()
        source = source_at(file.name)
        result = search_file(search, SearchJob(source, key=IndexKey(b"", b"", "")))
        assert "msgfs itself" not in (result.fault or ""), result
        if result.entry:
            assert search_file(search, SearchJob(source, result.entry.record))[:4] == result[:4]
            assert not result.match or "word" in result.entry.words
