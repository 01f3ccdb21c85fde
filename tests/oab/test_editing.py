"""Edits of version 4 books, read back by readers that are not ours."""

import hashlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oab.library import load_oab_file

from msgfs.errors import (
    AccessError,
    ConflictError,
    ExistsError,
    InvalidValueError,
    NotPermittedError,
)
from msgfs.lzx import full
from msgfs.oab.library import open_address_book
from msgfs.oab.patching import patch_files
from tests.oab.trees import Tree
from tests.support import books, mspack
from tests.support.books import Book

ADA, JOSE = "records/ada@example.com", "records/jose@example.com"
PROXIES = "PidTagAddressBookProxyAddresses"
TRUNCATED = "PidTagOfflineAddressBookTruncatedProperties"


@pytest.mark.parametrize(
    ("name", "typed", "tag", "value"),
    [
        ("PidTagTitle", "Archivist 田\n", books.TITLE, "Archivist 田"),
        ("PidTagTitle", "\ufeffChair\r\n".encode("utf-16-le"), books.TITLE, "Chair"),
        ("PidTagAddressBookManager", f" {books.dn('al')} \n\n", books.MANAGER, books.dn("al")),
        ("PidTagLocality", "Leeds", books.CITY, "Leeds"),
        ("PidTagSendRichInfo", "YES\n", books.RICH_INFO, 1),
        ("PidTagAddressBookDeliveryContentLength", "0xFFFFFFFF", books.SIZE_LIMIT, 2**32 - 1),
        ("PidTagAddressBookObjectGuid", "00 FF\n", books.GUID, b"\0\xff"),
        (PROXIES, "SMTP:a@x \r\nsip:a@x\r\n \r\n", books.PROXIES, ["SMTP:a@x", "sip:a@x"]),
        (TRUNCATED, "PidTagTitle\n0x12340003\n", books.TRUNCATED, [books.TITLE, 0x12340003]),
        ("PidTagAddressBookManager", books.dn("jose"), books.MANAGER, books.dn("jose")),
        ("photo.jpg", b"\xff\xd8\xff\0", books.PHOTO, b"\xff\xd8\xff\0"),
    ],
)
def test_a_saved_value_changes_that_value_alone(team, name, typed, tag, value):
    team.write(f"{ADA}/{name}", typed)
    first, *others = books.team()
    assert team.path.read_bytes() == books.build([first | {tag: value}, *others])


def test_saving_what_is_shown_does_not_touch_the_source(tmp_path):
    odd = {books.TITLE: "ends in\r", books.PROXIES: ["no type", ""], books.RICH_INFO: 2}
    tree = Tree(tmp_path / "b.oab", books.build([*books.team(), books.person("odd", more=odd)]))
    before = tree.path.stat()
    for record in (ADA, JOSE, "records/odd@example.com"):
        for name in tree.names(record):
            if name.startswith(("Pid", "photo")):
                tree.write(f"{record}/{name}", tree[f"{record}/{name}"].content())
    assert tree.path.stat().st_ino == before.st_ino


def test_a_removed_value_or_record_is_nowhere_in_the_file(team):
    team.remove(f"{ADA}/photo.jpg")
    team.remove(JOSE)
    ada, _, *others = books.team()
    del ada[books.PHOTO], others[0][books.MEMBERS][2]
    assert team.path.read_bytes() == books.build([ada, *others])


@pytest.mark.parametrize("columns", [7, 8])
def test_a_new_property_extends_the_schema(tmp_path, columns):
    """The ninth column needs another byte of presence bits in every record."""
    schema = books.SCHEMA[:columns]
    tree = Tree(tmp_path / "b.oab", books.build(books.team(), schema))
    tree.write(f"{JOSE}/PidTagInitials", "JM")
    tree.write(f"{ADA}/0x77771003", "1\n2\n")
    records = books.team()
    records[0][0x77771003], records[1][0x3A0A001F] = [1, 2], "JM"
    wider = [*schema, (0x3A0A001F, 0), (0x77771003, 0)]
    assert tree.path.read_bytes() == books.build(records, wider)


def test_the_header_is_edited_and_extended(team):
    team.write("header/PidTagOfflineAddressBookSequence", "300")
    team.write("header/PidTagAddressBookHierarchicalRootDepartment", books.dn("staff"))
    header = books.HEADER | {0x68010003: 300, 0x8C98001E: books.dn("staff")}
    assert team.path.read_bytes() == books.build(books.team(), header=header)


@pytest.mark.parametrize(
    ("name", "typed", "reason"),
    [
        ("PidTagTitle", "\n", "no empty values"),
        ("PidTagTitle", "é" * 1701, "at most 3400 bytes, not 3402"),
        ("PidTagThumbnailPhoto", "00" * 32769, "at most 32768 bytes"),
        (PROXIES, "".join(f"x:{n:01000}\n" for n in range(66)), "at most 65536 bytes"),
        (PROXIES, "", "no empty values"),
        (PROXIES, "a:b\n\na:c\n", "line 2: .* no empty values"),
        (PROXIES, "smtp:a@x\nSMTP:A@x\n", "line 2: this repeats"),
        (PROXIES, "a@x\n", "line 1: .* lacks its type"),
        ("PidTagSmtpAddress", "no address", "not an address"),
        ("PidTagEmailAddress", books.dn("JOSE"), "jose@example.com has this DN"),
        ("PidTagEmailAddress", "cn=ada,o=Example", "not an X500 name"),
        ("PidTagEmailAddress", books.dn("x" * 65), "1 to 64 characters"),
        ("PidTagEmailAddress", books.dn("é"), "cannot hold 'é'"),
        ("PidTagEmailAddress", "/o=a/ou=b" + f"/cn={'c' * 64}" * 4, "256 characters"),
        ("PidTagAddressBookManager", "jose@example.com", "not an X500 name"),
        ("0x7777001E", "田", "code page 1252"),
        ("PidTagDisplayType", "-1", "from 0 to 4294967295"),
        ("PidTagAddressBookAuthorizedSenders", "00", "only the server has"),
        ("PidTagCreationTime", "2024-01-01", "PtypTime"),
        ("PidTagTitel", "x", "neither the name"),
        ("PidLidLocation", "x", "neither the name"),
        (TRUNCATED, "PidTagTitle\nnonsense\n", "line 2"),
        ("photo.jpg", b"\x89PNG", "JPEG"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_edit_is_refused_with_its_reason(team, name, typed, reason):
    with pytest.raises(InvalidValueError, match=reason):
        team.write(f"{ADA}/{name}", typed)
    assert team.path.read_bytes() == books.build(books.team())


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("PidTagSmtpAddress", "né\n"),
        (PROXIES, "a:b\na:b\n"),
        (TRUNCATED, "x\n"),
        ("photo.jpg", "G"),
    ],
)
def test_a_shell_hears_of_a_bad_line_when_it_writes_it(team, name, start):
    file = team[f"{ADA}/{name}"] if name in team.names(ADA) else team[ADA].blank(name)
    with pytest.raises(InvalidValueError):
        file.vet(start.encode())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_start_of_a_good_list_is_refused(team, encoding):
    typed = "SMTP:é@x\r\nsmtp:é@xy\r\n\r\n".encode(encoding)
    for size in range(len(typed) + 1):
        team[f"{ADA}/{PROXIES}"].vet(typed[:size])
    team.write(f"{ADA}/{PROXIES}", typed)
    assert team.text(f"{ADA}/{PROXIES}") == "SMTP:é@x\nsmtp:é@xy\n"


def test_required_properties_stay(team):
    for path in (f"{ADA}/PidTagDisplayName", "header/PidTagOfflineAddressBookName"):
        with pytest.raises(NotPermittedError, match="mandatory"):
            team.remove(path)
    unlocked = Tree(team.path, unlock=True)
    unlocked.remove(f"{ADA}/PidTagDisplayName")
    assert books.DISPLAY_NAME not in Book(team.path).records[0]
    with pytest.raises(NotPermittedError, match="DN"):
        unlocked.remove(f"{ADA}/PidTagEmailAddress")


def test_the_last_record_stays(tmp_path):
    with pytest.raises(NotPermittedError, match="at least one"):
        Tree(tmp_path / "b.oab", books.build(books.team()[:1])).remove(ADA)


def test_mkdir_gives_a_valid_record_with_a_dn_of_its_own(team):
    team.mkdir("records/ada@example.org")
    assert Book(team.path).records[-1] == {
        books.DN: books.dn("ada-2").encode(),
        books.SMTP: b"ada@example.org",
        books.DISPLAY_NAME: b"ada",
        books.ACCOUNT: b"ada",
        books.PROXIES: [b"SMTP:ada@example.org"],
        books.DISPLAY_TYPE: 0,
        books.OBJECT_TYPE: 6,
        books.RICH_INFO: 0,
    }
    with pytest.raises(ExistsError):
        team.mkdir("records/Jose@Example.com")
    for name in ("New Folder", "@example.com", "two words@example.com"):
        with pytest.raises(InvalidValueError):
            team.mkdir(f"records/{name}")


def test_names_do_not_shift_while_mounted(team):
    team.write(f"{JOSE}/PidTagSmtpAddress", "staff@example.com")
    team.remove(ADA)
    team.mkdir("records/New@example.com")
    team.write(f"{JOSE}/PidTagEmailAddress", books.dn("other"))
    shown = ["jose@example.com", "staff@example.com", "ada@example.com (2)", "Room 1"]
    assert team.names("records") == [*shown, "New@example.com"]
    fresh = ["staff@example.com", "staff@example.com (2)", "ada@example.com", "Room 1"]
    assert Tree(team.path).names("records") == [*fresh, "new@example.com"]


def test_the_oab_package_reads_an_edited_book(team):
    team.write(f"{ADA}/PidTagTitle", "Chief Ärchivist")
    team.write(f"{ADA}/PidTagInitials", "AL")
    team.mkdir("records/new@example.com")
    team.remove(JOSE)
    records = [entry["record"] for entry in load_oab_file(str(team.path))["address_book"]]
    assert (records[0]["PidTagTitle"], records[0]["PidTagInitials"]) == ("Chief Ärchivist", "AL")
    accounts = [record["PidTagAccount"] for record in records]
    assert accounts == ["ada", "staff", "twin", "Room 1", "new"]


def blocks(data):
    found, offset = [], 16
    while offset < len(data):
        end = offset + 16 + int.from_bytes(data[offset + 4 : offset + 8], "little")
        found.append(data[offset:end])
        offset = end
    return found


def test_an_edit_of_a_compressed_book_encodes_only_the_blocks_it_touches(tmp_path):
    plain = Tree(books.write_book(tmp_path / "plain.oab", 2200))
    old = b"".join(full.compress(plain.path.read_bytes()))
    packed = Tree(tmp_path / "data.lzx", old)
    for tree in (plain, packed):
        tree.write("records/user001100@example.com/PidTagAccount", "u")
    new = packed.path.read_bytes()
    assert mspack.decompress(new) == plain.path.read_bytes()
    # The first block holds the checksum.
    assert [block in new for block in blocks(old)] == [False, True, False, True, True]
    assert {block[0] for block in blocks(new)} == {1}


_STEPS = st.sampled_from(["set", "add", "drop", "wide", "save"])


@settings(max_examples=25)
@given(st.booleans(), st.lists(_STEPS), st.randoms())
def test_random_edits_agree_with_a_plain_model(tmp_path_factory, compressed, steps, rng):
    path = tmp_path_factory.mktemp("book") / "b"
    model, schema = {f"{n}@example.com": books.person(n) for n in "abc"}, books.SCHEMA[:15]
    data = books.build(model.values(), schema)
    path.write_bytes(b"".join(full.compress(data)) if compressed else data)
    book = open_address_book(path)
    for number, step in enumerate(steps):
        name = rng.choice(sorted(model))
        if step == "set":
            book.records[name]["PidTagTitle"] = model[name][books.TITLE] = "é" * rng.randint(1, 300)
        elif step == "add":
            record = book.add_record(f"n{number}@example.com")
            record["PidTagDisplayName"] = "Sample Person"
            record.update(PidTagGivenName="Sample", PidTagSurname="Person")
            model[record.name] = books.person(f"n{number}", more={books.RICH_INFO: 0})
        elif step == "drop" and len(model) > 1:
            book.remove_record(name)
            del model[name]
        elif step == "wide":
            schema = [*schema, (tag := 0x70000102 + (number << 16), 0)]
            book.records[name][hex(tag)] = model[name][tag] = random.Random(number).randbytes(200)
        elif step == "save":
            book.save()
    book.save()
    stored = mspack.decompress(path.read_bytes()) if compressed else path.read_bytes()
    assert stored == books.build(model.values(), schema)


def test_the_library_does_not_overwrite_another_edit(team):
    book = open_address_book(team.path)
    book.records["ada@example.com"]["PidTagTitle"] = "Mine"
    team.write(f"{ADA}/PidTagTitle", "Theirs")
    with pytest.raises(ConflictError):
        book.save()
    assert Book(team.path).records[0][books.TITLE] == b"Theirs"


_MANIFEST = """<?xml version="1.0"?>\r
<OAB><OAL id="1" dn="/" name="\\Global Address List">
  <Full seq="7" ver="32" size="{}" uncompressedsize='{}' SHA="{}">
    data.lzx
  </Full>
  <Template seq="7" ver="7" size="1" uncompressedsize="2" SHA="AB">lng0409.lzx</Template>
</OAL></OAB>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_oab_xml_follows_a_rewritten_file(team, tmp_path, encoding):
    web = tmp_path / "web"
    web.mkdir()
    manifest, data = web / "oab.xml", web / "data.lzx"
    manifest.write_bytes(_MANIFEST.format(1, 2, "AB").encode(encoding))

    def expected():
        new = data.read_bytes()
        facts = len(new), len(mspack.decompress(new)), hashlib.sha1(new).hexdigest().upper()
        return _MANIFEST.format(*facts).encode(encoding)

    patch_files(str(team.path), [], str(data), False, None)
    assert manifest.read_bytes() == expected()
    (tmp_path / "link.lzx").symlink_to(data)
    Tree(tmp_path / "link.lzx").write(f"{ADA}/PidTagTitle", "A much longer title")
    assert manifest.read_bytes() == expected()
    manifest.chmod(0o444)
    with pytest.raises(AccessError, match=r"oab\.xml"):
        Tree(data).write(f"{ADA}/PidTagTitle", "Refused")
    assert manifest.read_bytes() == expected()
    assert sorted(web.iterdir()) == [data, manifest]
