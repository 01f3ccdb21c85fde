"""Damaged books show what is left, say what is wrong, and are not rewritten."""

import struct

import pytest

from msgfs.errors import AccessError, FormatError
from msgfs.lzx import full
from tests.oab.trees import Tree
from tests.support import books, old_books
from tests.support.books import person

TITLE = "records/ada@example.com/PidTagTitle"


def test_a_sound_book_has_no_problems(team):
    assert team.item.problems() == []
    assert team.item.remarks() == [
        f"records/staff@example.com: PidTagAddressBookMember has {books.dn('gone')}, "
        "which is the DN of no record",
        "records/ada@example.com (2): "
        "the primary SMTP proxy address is twin@example.com, not Ada@Example.com",
        "records/Room 1: PidTagSmtpAddress is required, but missing",
        "records/jose@example.com: PidTagAddressBookIsMemberOfDistributionList "
        "lacks staff, which has this record as a member",
    ]


def test_a_wrong_checksum_is_reported_and_the_book_reads(team):
    tree = Tree(team.path, team.path.read_bytes().replace(b"Director", b"Directer"))
    assert tree.text(TITLE) == "Directer\n"
    assert tree.text("errors.txt").startswith("the checksum is wrong")
    assert "Checksum: wrong" in tree.text("summary.txt")
    with pytest.raises(AccessError, match="unlock"):
        tree[TITLE].check_writable()
    Tree(tree.path, unlock=True).write(TITLE, "Director")
    assert tree.path.read_bytes() == books.build(books.team())


def test_a_book_that_is_cut_short_shows_its_whole_records(team):
    tree = Tree(team.path, team.path.read_bytes()[:-10], unlock=True)
    assert tree.names("records") == team.names("records")[:4]
    assert "the header counts 5 records, but 4 were found" in tree.item.problems()
    with pytest.raises(AccessError, match="only partly readable"):
        tree.write(TITLE, "x")


@pytest.mark.parametrize("size", [0, 3, 0xFFFFFFFF])
def test_reading_goes_on_after_a_wrong_record_size(team, size):
    records = [books.record_bytes(record) for record in books.team()]
    records[1] = struct.pack("<I", size) + records[1][4:]
    tree = Tree(team.path, books.build(records))
    assert set(team.names("records")) - set(tree.names("records")) == {"jose@example.com"}
    assert "were skipped" in tree.text("errors.txt")


def test_one_damaged_record_hides_no_other_and_keeps_its_bytes(team):
    whole = books.record_bytes(person("bad", more={books.TITLE: "Long title"}))
    bad = struct.pack("<I", len(whole) - 4) + whole[4:-4]
    tree = Tree(team.path, books.build([bad, *books.team()]))
    assert tree.text("records/bad@example.com/PidTagSurname") == "Person\n"
    assert "runs past the end" in tree.text("records/bad@example.com/errors.txt")
    assert tree.text("errors.txt").startswith("records/bad@example.com: column 14 ")
    with pytest.raises(AccessError, match="damaged"):
        tree.write("records/bad@example.com/PidTagSurname", "x")
    tree.write(TITLE, "Chair")
    assert bad in tree.path.read_bytes()
    tree.remove("records/bad@example.com")
    assert tree.item.problems() == []


def test_a_type_of_unknown_length_hides_only_what_follows(tmp_path):
    schema = [*books.SCHEMA[:3], (0x77770040, 0)]
    tree = Tree(tmp_path / "b.oab", books.build([person("a", more={0x77770040: 1})], schema))
    assert tree.text("records/a@example.com/PidTagDisplayName") == "Sample Person\n"
    assert "PtypTime" in tree.text("errors.txt")


def test_text_that_does_not_decode_is_reported_and_kept(tmp_path):
    bad = {books.TITLE: b"a\xff", books.PROXIES: [b"smtp:\xff@x"]}
    tree = Tree(tmp_path / "b.oab", books.build([person("ada", more=bad)]))
    assert tree.text(TITLE) == "a\ufffd\n"
    assert "PidTagTitle is not valid UTF-8" in tree.text("errors.txt")
    assert "a\ufffd" in tree.text("records.tsv")
    proxies = "records/ada@example.com/PidTagAddressBookProxyAddresses"
    tree.write(TITLE, tree.text(TITLE))
    tree.write(proxies, tree.text(proxies) + "sip:a@x\n")
    (record,) = books.Book(tree.path).records
    assert (record[books.TITLE], record[books.PROXIES]) == (b"a\xff", [b"smtp:\xff@x", b"sip:a@x"])


def test_a_bad_compressed_block_costs_only_its_records(tmp_path):
    plain = books.write_book(tmp_path / "plain.oab", 1200).read_bytes()
    header, first, second, third = full.compress(plain)
    broken = header + first + second[:500] + bytes(50) + second[550:] + third
    tree = Tree(tmp_path / "data.lzx", broken)
    names = tree.names("records")
    assert (names[0], names[-1]) == ("user000000@example.com", "user001199@example.com")
    assert 1200 - 480 < len(names) < 1200 - 460
    assert "compressed block 1" in tree.text("errors.txt")
    assert len(tree.text("records.tsv").splitlines()) == 1 + len(names)
    cut = Tree(tree.path, header + first + second[:500])
    assert cut.text("records/user000001@example.com/PidTagAccount") == "user000001\n"
    assert "cut short" in cut.text("errors.txt")


@pytest.mark.parametrize("offset", [12, 16, 52])
def test_a_lying_schema_is_refused(team, offset):
    data = bytearray(team.path.read_bytes())
    data[offset : offset + 4] = b"\xff\xff\xff\x7f"
    with pytest.raises(FormatError, match=r"udetails\.oab: the schema"):
        Tree(team.path, data)


def test_a_compressed_flood_of_empty_records_is_not_read_to_its_end(tmp_path):
    plain = books.build([b"\4\0\0\0"] * 300_000, schema=[])
    tree = Tree(tmp_path / "data.lzx", b"".join(full.compress(plain)))
    assert len(tree.names("records")) == tree.path.stat().st_size
    assert "not all are read" in tree.text("errors.txt")


def test_a_flood_of_bad_browse_rows_is_not_read_to_its_end(tmp_path):
    browse = old_books.write_set(tmp_path, 3)
    tree = Tree(browse, old_books.deflated(browse.read_bytes() + bytes(32 * 100_000)))
    assert tree.names("records")[0] == "ada@example.com"
    assert len(tree.names("records")) < 25_000
    assert "were not read" in tree.text("errors.txt")


def test_broken_rules_are_remarked_once_for_each_kind(tmp_path):
    records = [person("a"), person("b", more={books.DN: books.dn("A")})]
    records += [person(name, more={books.TITLE: ""}) for name in "cde"]
    item = Tree(tmp_path / "b.oab", books.build(records)).item
    assert item.problems() == []
    repeated, empty = item.remarks()
    assert repeated == "records/b@example.com: it has the DN of a@example.com"
    assert empty.startswith("records/c@example.com: PidTagTitle")
    assert empty.endswith("(and 2 more like it)")
