"""The files of .export/, parsed by other readers."""

import base64
import csv
import io
import json

import pytest
import vobject

from tests.oab.trees import Tree
from tests.support import books, mspack, old_books


def csv_rows(tree):
    text = tree.text(".export/records.csv")
    assert text[0] == "\ufeff"
    return list(csv.DictReader(io.StringIO(text[1:], newline=""), strict=True))


def cards(tree):
    return list(vobject.readComponents(tree.text(".export/records.vcf"), validate=True))


def ldif_entries(tree):
    """RFC 2849: for each entry, the values of each attribute."""
    text = tree.text(".export/records.ldif")
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 76
    version, *blocks = text.replace("\n ", "").split("\n\n")
    assert version == "version: 1"
    entries = [{} for _ in blocks]
    for entry, block in zip(entries, blocks, strict=True):
        for key, _, value in (line.partition(":") for line in block.splitlines()):
            decoded = base64.b64decode(value[1:]) if value[:1] == ":" else value.lstrip().encode()
            entry.setdefault(key, []).append(decoded)
    return entries


def one_person(tmp_path, more, header=books.HEADER):
    return Tree(tmp_path / "b.oab", books.build([books.person("a", more=more)], header=header))


def test_csv(team):
    rows = csv_rows(team)
    assert [row["record"] for row in rows] == team.names("records")
    assert rows[1]["PidTagDisplayName"] == "José van der Müller"
    assert rows[0]["PidTagAddressBookProxyAddresses"].startswith("SMTP:ada@example.com; smtp:boss")
    assert rows[0]["PidTagComment"] == ""


@pytest.mark.parametrize(
    ("stored", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1 555", "'+1 555"),
        ("-2", "'-2"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t=1", "'\t=1"),
        ("a\r\n=1", "a\r\n'=1"),
        ('"=1', "'\"=1"),
        ("a;=1", "a;'=1"),
        ('a","=1', 'a","=1'),
        ("a-b", "a-b"),
    ],
)
def test_no_csv_cell_is_a_formula(tmp_path, stored, cell):
    (row,) = csv_rows(one_person(tmp_path, {books.TITLE: stored, books.CITY: " "}))
    assert (row["PidTagTitle"], row["PidTagLocality"]) == (cell, " ")


def test_json_lines(team):
    ada, jose, *others = map(json.loads, team.text(".export/records.jsonl").splitlines())
    assert ada["PidTagAddressBookProxyAddresses"] == books.team()[0][books.PROXIES]
    assert ada["PidTagThumbnailPhoto"] == books.JPEG.hex()
    assert jose["PidTagSendRichInfo"] is True
    assert jose["PidTagAddressBookDeliveryContentLength"] == 0xFFFFFFFF
    assert [record["record"] for record in others] == team.names("records")[2:]


def test_vcards(team):
    ada, jose, staff, _, room = cards(team)
    assert (jose.n.value.given, jose.n.value.family) == ("José", "van der Müller")
    assert [email.value for email in ada.email_list] == ["ada@example.com", "boss@example.org"]
    assert (ada.title.value, ada.tel.value) == ("Director", "+1 555 0100")
    assert ada.photo.value == books.JPEG
    assert staff.x_addressbookserver_member.value == f"urn:uuid:{ada.uid.value}"
    assert "email" not in room.contents


def test_ldif(team):
    ada, jose, staff, _, _ = ldif_entries(team)
    site = b"cn=Recipients,ou=Exchange Administrative Group (FYDIBOHF23SPDLT),o=Example"
    assert ada["dn"] == [b"cn=ada," + site] == staff["member"][:1]
    assert ada["mail"] == [b"ada@example.com", b"boss@example.org"]
    assert ada["jpegPhoto"] == [books.JPEG]
    assert jose["sn"] == ["van der Müller".encode()]
    assert jose["manager"] == [b"cn=ADA," + site]
    assert b"groupOfNames" in staff["objectClass"]


def test_long_and_special_text_comes_back(tmp_path):
    text = "a,b;c\\d: " + "田é" * 60
    tree = one_person(tmp_path, {books.TITLE: text, books.DN: books.dn("Smith, J+")})
    assert cards(tree)[0].title.value == text
    assert max(map(len, tree[".export/records.vcf"].content().splitlines())) <= 75
    (entry,) = ldif_entries(tree)
    assert entry["title"] == [text.encode()]
    assert entry["dn"][0].startswith(b"cn=Smith\\, J\\+,cn=Recipients")


@pytest.mark.parametrize("gap", ["\n", "\r", "\r\n", "\x0b", "\x1e", "\x85", "\u2028", "\t"])
def test_a_line_break_in_a_name_adds_no_row_or_line(tmp_path, gap):
    name = f"A{gap}END:VCARD{gap}{gap}Records: 9"
    more = dict.fromkeys((books.DISPLAY_NAME, books.SMTP, books.DN), name)
    tree = one_person(tmp_path, more | {books.PROXIES: [f"sip:{name}"]}, {0x6800001F: name})
    assert len(tree.text("summary.txt").splitlines()) == 5
    titles, row = tree.text("records.tsv").splitlines()
    assert titles.count("\t") == row.count("\t")
    titles, row = csv.reader(io.StringIO(tree.text(".export/records.csv"), newline=""))
    kept = name if gap.strip("\r\n\t") == "" else name.replace(gap, " ")
    assert row[titles.index("PidTagDisplayName")] == kept
    (line,) = tree.text(".export/records.jsonl").splitlines()
    assert json.loads(line)["PidTagDisplayName"] == name
    assert tree.text(".export/records.vcf").splitlines().count("END:VCARD") == len(cards(tree)) == 1
    assert [entry["displayName"] for entry in ldif_entries(tree)] == [[name.encode()]]


def test_a_known_id_with_an_odd_type_is_left_out(tmp_path):
    odd = {0x30010003: 5, 0x3A170102: b"\xff", 0x8C9E001F: "text", 0x800F1003: [1]}
    schema = [*books.SCHEMA[:2], *((tag, 1) for tag in odd)]
    tree = Tree(tmp_path / "b.oab", books.build([books.person("a", more=odd)], schema))
    assert cards(tree)[0].fn.value == "a@example.com"
    assert "title" not in ldif_entries(tree)[0]


def test_the_plain_and_the_compressed_file(team, tmp_path):
    packed = Tree(tmp_path / "data.lzx", team[".export/data.lzx"].content()[:])
    assert mspack.decompress(packed.path.read_bytes()) == team.path.read_bytes()
    assert packed[".export/data.lzx"].content()[:] == packed.path.read_bytes()
    for tree in (team, packed):
        assert tree[".export/udetails.oab"].content()[:] == team.path.read_bytes()


@pytest.mark.parametrize("version", [2, 3])
def test_an_old_book_is_exported_as_version_4(tmp_path, version):
    tree = Tree(old_books.write_set(tmp_path, version))
    book = books.Book(tree[".export/udetails.oab"].content()[:])
    assert book.schema[:2] == [(books.DN, 2), (books.SMTP, 2)]
    assert book.header.keys() == books.HEADER.keys()
    assert book.records[1][books.DISPLAY_NAME] == "Chloé Martin".encode()
    assert [card.fn.value for card in cards(tree)] == ["Ada Lovelace", "Chloé Martin", "Zed Adams"]
