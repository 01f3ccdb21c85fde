"""`msgfs find`: no file makes it fail, and a word is found as a regular expression is."""

import tempfile

from msgfs.commands.find.query import Query, conditions
from msgfs.commands.find.search import Search, search_file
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
        m.message({m.BODY: "x"}, [m.person("word")], [m.file("a.png", b"\x89PNG")]),
        m.message({m.BODY: "x"}, [], [m.embedded({m.BODY: "word"})]),
        m.message({m.BODY: "x"}, [], [m.file("a.eml", mail)]),
    ]
    return list(map(m.to_bytes, roots))


def check(data):
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        outcomes = []
        for query in (Query(texts=["word"]), Query(texts=["word"], regex=True)):
            search = Search(conditions(query, Options()), Settings(), True)
            outcomes.append(search_file(search, source_at(file.name)))
    assert not any("msgfs itself" in (each.fault or "") for each in outcomes), outcomes
    assert outcomes[0].is_match or not outcomes[1].is_match
