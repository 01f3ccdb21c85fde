"""`msgfs diff` of books and of messages, and the changes files that it makes."""

import json
import random

import pytest

import msgfs
from msgfs.cli.main import main
from tests.support import books, old_books
from tests.support import messages as m


@pytest.fixture
def diff(capsys):
    def diff(*words):
        return main(["diff", *map(str, words)]), *capsys.readouterr()

    return diff


def test_books_differ_field_by_field(diff, team, tmp_path):
    ada, jose, staff, twin, _ = books.team()
    ada |= {books.TITLE: "Chair\x1b", books.DN: books.dn("countess")}
    del staff[books.MEMBERS][1], jose[books.RICH_INFO]
    new = {books.DN: books.dn("new"), books.SMTP: "new@example.com"}
    (path := tmp_path / "new.oab").write_bytes(books.build([staff, ada, jose, twin, new]))
    status, text, _ = diff(team.path, path)
    assert status == 1
    assert text.splitlines()[:13] == [
        "changed staff@example.com",
        f"  - PidTagAddressBookMember: {books.dn('gone')}",
        "changed ada@example.com",
        f"  - PidTagEmailAddress: {books.dn('ada')}",
        f"  + PidTagEmailAddress: {books.dn('countess')}",
        "  - PidTagTitle: Director",
        "  + PidTagTitle: Chair\\u001b",
        "changed jose@example.com",
        "  - PidTagSendRichInfo: true",
        "added new@example.com",
        f"  + PidTagEmailAddress: {books.dn('new')}",
        "  + PidTagSmtpAddress: new@example.com",
        "removed Room 1",
    ]
    assert json.loads(diff("--json", team.path, path)[1].splitlines()[2]) == {
        "change": "changed",
        "name": "jose@example.com",
        "fields": {"PidTagSendRichInfo": {"old": True, "new": None}},
    }


def test_another_schema_or_version_is_no_difference(diff, team, tmp_path):
    (path := tmp_path / "new.oab").write_bytes(books.build(books.team(), books.SCHEMA[::-1]))
    assert diff(team.path, path) == (0, "", "")
    old = old_books.write_set(tmp_path / "old", 2)
    assert main(["convert", str(old), str(tmp_path / "4.lzx")]) == 0
    assert diff(old, tmp_path / "4.lzx")[0] == 0


def test_trouble_has_the_status_2(diff, team, tmp_path):
    (cut := tmp_path / "cut.oab").write_bytes(team.path.read_bytes()[:-9])
    (text := tmp_path / "notes.txt").write_text("notes")
    for other in (cut, text, tmp_path / "absent", tmp_path, m.write(tmp_path / "a.msg")):
        status, _, errors = diff(team.path, other)
        assert (status, str(other) in errors) == (2, True)
    assert diff(text, text)[0] == 2
    assert diff(team.path, text, "-o", tmp_path / "patch.lzx")[0] == 1


def test_messages_differ_in_properties_and_parts(diff, tmp_path):
    def write(name, body, people, data):
        inner = m.embedded({0x0037001F: "Inner", 0x1000001F: body})
        files = [m.file("a.txt", data), inner]
        return m.write(tmp_path / name, m.message({}, list(map(m.person, people)), files))

    old = write("old.msg", "one\r\ntwo\r\n", ["ada", "ben"], b"old")
    status, text, _ = diff(old, write("new.msg", "one\r\n2\r\n", ["ben"], b"new"))
    assert status == 1
    heads = [line for line in text.splitlines() if line[0] != " "]
    assert heads[:2] == ["removed recipients/ada@example.com", "changed attachments/a.txt"]
    assert text.endswith("/message\n  - PidTagBody: two\n  + PidTagBody: 2\n")
    assert diff(old, old) == (0, "", "")


def test_a_message_may_lie_in_a_mailbox(diff, tmp_path, capsys):
    mail = "From a@example.com Thu Jan  1 00:00:00 2026\nFrom: a@example.com\nSubject: {}\n\nHi\n\n"
    (tmp_path / "in.mbox").write_text(mail.format("One") + mail.format("Two"))
    main(["find", str(tmp_path / "in.mbox")])
    status, text, _ = diff(*capsys.readouterr().out.splitlines())
    assert (status, "  - PidTagSubject: One\n  + PidTagSubject: Two\n" in text) == (1, True)


def some_people(chance, version):
    people = []
    for number in chance.sample(range(12), chance.randrange(1, 10)):
        person = old_books.person(b"u%d" % number, chance.choice([b"A"] * 4 + [b"B"]), b"X")
        extras = {"title": b"Clerk", "location": b"B2", "alias": b"x", "object-type": 0x86}
        extras |= {"display-type": 6, "smtp": b"o%d@" % number + old_books.DOMAIN}
        person |= {key: extras[key] for key in extras if chance.random() < 0.2}
        people.append(
            {k: v for k, v in person.items() if k != chance.choice(["smtp", "surname", 0])}
        )
    return old_books.team(version)[:1] + people


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_a_made_changes_file_gives_the_new_book(diff, tmp_path, version, seed):
    chance = random.Random(seed)
    before = some_people(chance, version)
    after = some_people(chance, version) if seed else before
    old = old_books.write_set(tmp_path / "old", version, before)
    new = old_books.write_set(tmp_path / "new", version, after, compressed=seed % 2)
    assert diff(old, new, "-o", made := tmp_path / "changes.oab")[0] == 0
    assert main(["patch", str(old), str(made), "-o", str(tmp_path / "browse.oab")]) == 0
    assert old_books.Set(tmp_path).records == old_books.Set(new.parent, walk=False).records


@pytest.mark.parametrize("version", [2, 3])
def test_a_changes_file_has_the_bytes_of_the_specification(diff, tmp_path, version):
    ada, chloe, _ = team = old_books.team(version)
    bea = old_books.person(b"bea", b"Bea", b"New")
    old = old_books.write_set(tmp_path / "old", version)
    new = old_books.write_set(tmp_path / "new", version, [ada | {"surname": b"King"}, bea, chloe])
    diff(old, new, "-o", made := tmp_path / "changes.oab")
    changes = [old_books.change(0, 0, 0x08, b"King\0"), old_books.addition(version, 1, bea)]
    expected = old_books.changes_file(version, team, [*changes, old_books.change(2, 2)])
    assert made.read_bytes() == expected


def test_a_changes_file_cannot_bring_a_new_domain(diff, tmp_path):
    old, new = (old_books.write_set(tmp_path / name, 3) for name in ("old", "new"))
    book = msgfs.open_address_book(new)
    book.add_record("eve@other.example")
    book.save()
    status, _, errors = diff(old, new, "-o", tmp_path / "changes.oab")
    assert (status, "lacks other.example" in errors) == (1, True)
    assert not (tmp_path / "changes.oab").exists()
