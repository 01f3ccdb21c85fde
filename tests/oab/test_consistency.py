"""Edits that carry through, in the mount's nodes, in `pack` and in the library alike."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.commands.pack.by_kind import pack
from msgfs.oab import inspection
from tests.oab.trees import Tree
from tests.support import books
from tests.support.books import MEMBER_OF, MEMBERS, PHOTO, PROXIES, SMTP, TRUNCATED, dn, person

COUNT, EXTERNAL = 0x8CE20003, 0x8CE30003
KEYS = (books.DATABASE, books.GUID, books.SIZE_LIMIT, books.CITY)
SCHEMA = [
    *((tag, 2 if tag in KEYS else flags) for tag, flags in books.SCHEMA),
    (COUNT, 0),
    (EXTERNAL, 0),
]


def keyed(account, more):
    keys = {books.DATABASE: dn("db"), books.GUID: account.encode(), books.SIZE_LIMIT: 1}
    return person(account, more=keys | {books.CITY: "Leeds"} | more)


def group(account, members, count, more):
    listed = {books.OBJECT_TYPE: 8, books.DISPLAY_TYPE: 1, COUNT: count, EXTERNAL: 0}
    return keyed(account, listed | {MEMBERS: list(map(dn, members))} | more)


def company():
    proxies = ["sip:ada@example.com", "SMTP:ada@example.com", "smtp:boss@example.com"]
    return {
        "ada": keyed("ada", {PROXIES: proxies, MEMBER_OF: [dn("team")], TRUNCATED: [PHOTO]}),
        "ben": keyed("ben", {MEMBER_OF: [dn("all")], TRUNCATED: [PHOTO, books.SENDERS]}),
        "guest": keyed("guest", {books.DISPLAY_TYPE: 6}),
        "team": group("team", ["ada"], 1, {MEMBER_OF: [dn("all")]}),
        "all": group("all", ["team", "ben"], 2, {}),
    }


def built(records):
    return books.build(list(records.values()), SCHEMA)


def typed(value):
    if isinstance(value, bytes):
        return value.hex()
    return "".join(f"{line}\n" for line in (value if isinstance(value, list) else [value]))


def in_the_mount(path, record, name, value):
    tree = Tree(path)
    if name is None:
        tree.mkdir(f"records/{record}")
    else:
        tree.write(f"records/{record}/{name}", typed(value))


def with_pack(path, record, name, value):
    folder = Tree(path).copy_to(path.parent / "copy")
    if name is None:
        (folder / "records" / record).mkdir()
    else:
        (folder / "records" / record / name).write_text(typed(value))
    pack(str(folder), str(path), overwrite=True)


def with_the_library(path, record, name, value):
    book = msgfs.open_address_book(path)
    if name is None:
        book.add_record(record)
    else:
        book.records[record][name] = value
    book.save()


@pytest.fixture(params=[in_the_mount, with_pack, with_the_library])
def edit(request, tmp_path):
    """Makes one edit of the company, sees that `check` has nothing to say, and gives the file."""

    def make(account, name=None, value=None, stranger=None):
        (path := tmp_path / "udetails.oab").write_bytes(built(company()))
        request.param(path, f"{account}@example.com", name, value)
        remarks = inspection.remarks(msgfs.open_address_book(path))
        lacking = (
            f"records/{account}@example.com: {name} has {stranger}, which is the DN of no record"
        )
        assert remarks == [lacking] * bool(stranger)
        return path

    return make


def test_a_new_record_has_every_primary_key(edit):
    new = msgfs.open_address_book(edit("new")).records["new@example.com"]
    assert new["PidTagAddressBookHomeMessageDatabase"] == dn("db")
    assert len(new["PidTagAddressBookObjectGuid"]) == 16
    assert (new["PidTagAddressBookDeliveryContentLength"], new["PidTagLocality"]) == (0, "new")


@pytest.mark.parametrize(("account", "rest"), [("ada", {}), ("ben", {TRUNCATED: [books.SENDERS]})])
def test_a_value_that_is_set_is_no_longer_truncated(edit, account, rest):
    expected = company()
    del expected[account][TRUNCATED]
    expected[account] |= {PHOTO: books.JPEG} | rest
    assert edit(account, "PidTagThumbnailPhoto", books.JPEG).read_bytes() == built(expected)


@pytest.mark.parametrize(
    ("address", "others"),
    [
        ("new@example.com", ["smtp:ada@example.com", "smtp:boss@example.com"]),
        ("BOSS@example.com", ["smtp:ada@example.com"]),
        ("Ada@example.com", ["smtp:boss@example.com"]),
    ],
)
def test_a_new_address_becomes_the_primary_proxy(edit, address, others):
    expected = company()
    expected["ada"] |= {SMTP: address, PROXIES: [f"SMTP:{address}", "sip:ada@example.com", *others]}
    assert edit("ada", "PidTagSmtpAddress", address).read_bytes() == built(expected)


def test_counts_and_member_of_follow_the_members(edit):
    members = [dn("BEN"), dn("guest"), dn("hidden")]
    expected = company()
    del expected["ada"][MEMBER_OF]
    expected["ben"][MEMBER_OF].append(dn("team"))
    expected["guest"][MEMBER_OF] = [dn("team")]
    expected["team"] |= {MEMBERS: members, COUNT: 3, EXTERNAL: 1}
    expected["all"] |= {COUNT: 3, EXTERNAL: 1}
    path = edit("team", "PidTagAddressBookMember", members, stranger=dn("hidden"))
    assert path.read_bytes() == built(expected)


MEMBERSHIPS = st.tuples(st.sampled_from(["team", "all"]), st.sets(st.sampled_from(list(company()))))


@given(st.lists(MEMBERSHIPS, max_size=4))
def test_any_edits_of_members_leave_the_book_consistent(tmp_path_factory, edits):
    (path := tmp_path_factory.getbasetemp() / "members.oab").write_bytes(built(company()))
    book = msgfs.open_address_book(path)
    for account, members in edits:  # Lists may hold each other, and themselves.
        record = book.records[f"{account}@example.com"]
        if members:
            record["PidTagAddressBookMember"] = sorted(map(dn, members))
        else:
            record.pop("PidTagAddressBookMember", None)
    assert inspection.remarks(book) == []


@pytest.mark.parametrize(
    ("account", "tag", "value", "words"),
    [
        ("ada", books.GUID, None, "PidTagAddressBookObjectGuid is required, but missing"),
        ("ada", PHOTO, books.JPEG, "listed as truncated, but its value is there"),
        ("ada", SMTP, "new@example.com", "is ada@example.com, not new@example.com"),
        ("ada", MEMBER_OF, None, "lacks team, which has this record as a member"),
        ("guest", MEMBER_OF, [dn("team")], "has team, of which this record is no member"),
        ("all", COUNT, 7, "MemberCount is 7, but the list's members make it 2"),
        ("all", EXTERNAL, 1, "ExternalMemberCount is 1, but the list's members make it 0"),
    ],
)
def test_check_reports_what_is_off(tmp_path, account, tag, value, words):
    records = company()
    records[account] = {k: v for k, v in (records[account] | {tag: value}).items() if v is not None}
    (remark,) = Tree(tmp_path / "udetails.oab", built(records)).item.remarks()
    assert words in remark


def test_a_list_whose_members_are_truncated_is_not_judged(tmp_path):
    records = company()
    del records["team"][MEMBERS]
    records["team"][TRUNCATED] = [MEMBERS]
    assert Tree(tmp_path / "udetails.oab", built(records)).item.remarks() == []
