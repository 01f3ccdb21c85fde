"""Saving records.tsv, in a tree and in `pack`."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import msgfs
from msgfs.commands.pack.by_kind import pack
from msgfs.errors import InvalidValueError
from msgfs.oab import inspection
from msgfs.view.item import Options
from tests.oab.test_consistency import COUNT, EXTERNAL, built, company
from tests.oab.trees import Tree
from tests.support import books, old_books
from tests.support.books import DN, MANAGER, MEMBER_OF, MEMBERS, PROXIES, SMTP, TITLE, dn
from tests.support.mounting import sh

TABLE = "records.tsv"


def with_cell(text, name, heading, cell):
    rows = [line.split("\t") for line in text.split("\n")]
    next(row for row in rows if row[0] == name)[rows[0].index(heading)] = cell
    return "\n".join(map("\t".join, rows))


def without(text, *names):
    return "\n".join(line for line in text.split("\n") if line.split("\t")[0] not in names)


def in_the_mount(tree, text, unlock=False):
    Tree(tree.path, unlock=unlock).write(TABLE, text)


def with_pack(tree, text, unlock=False):
    copy = tree.copy_to(tree.path.parent / f"copy-{unlock}")
    (copy / TABLE).write_bytes(text.encode() if isinstance(text, str) else text)
    pack(str(copy), str(tree.path), Options(unlock=unlock), overwrite=True)


@pytest.fixture(params=[in_the_mount, with_pack])
def save(request):
    return request.param


def test_one_save_changes_adds_and_removes(team, save):
    text = with_cell(team.text(TABLE), "ada@example.com", "PidTagTitle", r"Chair\nof\tall")
    text = with_cell(text, "ada@example.com", "PidTagBusinessTelephoneNumber", "")
    save(team, without(text, "jose@example.com") + "\t\tnew@example.com\tNew Comer\n")
    ada, _, *others = books.team()
    del ada[books.PHONE], others[0][MEMBERS][2]
    *old, new = books.Book(team.path).records
    assert old == books.as_read([ada | {TITLE: "Chair\nof\tall"}, *others])
    assert (new[DN], new[books.DISPLAY_NAME]) == (dn("new").encode(), b"New Comer")


@pytest.mark.parametrize(
    "respelled",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
        lambda text: "\ufeffStaff list\n\n" + text.replace("true", "TRUE").rstrip(),
        lambda text: "\n".join(line.rstrip() for line in text.split("\n")),
        lambda text: '"' + text[:-1].replace("\t", '"\t"').replace("\n", '"\n"') + '"\n',
        lambda text: "".join([text.splitlines(True)[0], *sorted(text.splitlines(True)[1:])]),
    ],
)
def test_another_spelling_is_no_edit(team, respelled):
    before = team.path.stat()
    team.write(TABLE, respelled(team.text(TABLE)))
    assert team.path.stat().st_ino == before.st_ino


@pytest.mark.parametrize(
    ("heading", "cell", "reason"),
    [
        ("PidTagDisplayType", "x", "not a whole number"),
        ("PidTagDisplayName", "", "mandatory"),
        ("PidTagEmailAddress", "", "mandatory"),
        ("PidTagEmailAddress", dn("ADA"), "has this DN already"),
        ("PidTagAddressBookManagerDistinguishedName", "Ada", "not an X500 name"),
        ("PidTagAddressBookMember", "eve@example.com", "no record has the address"),
        ("PidTagBusinessTelephoneNumber", "4.42E+11", "spreadsheet"),
        ("PidTagGivenName", "Jos?", "wrong encoding"),
        ("PidTagGivenName", "JosÃ©", "wrong encoding"),
    ],
)
def test_a_refusal_names_line_and_column(team, save, heading, cell, reason):
    before = team.path.read_bytes()
    text = with_cell(team.text(TABLE), "ada@example.com", "PidTagTitle", "Chair")
    with pytest.raises(InvalidValueError, match=f"line 3, column {heading}: .*{reason}"):
        save(team, with_cell(text, "jose@example.com", heading, cell))
    assert team.path.read_bytes() == before


@pytest.mark.parametrize(
    ("damaged", "reason"),
    [
        (lambda text: "".join(sorted(text.splitlines(True))), "line 1: this row stands above"),
        (lambda text: "", "no line names the columns"),
        (lambda text: text.splitlines(True)[0], "at least one record"),
        (lambda text: text[: text.rindex("Room One")], "line 6: this row ends before"),
        (lambda text: text + text.splitlines(True)[1], "line 7: line 2 is about"),
        (lambda text: text.replace("PidTagTitle", "PidTagTitel"), "is it PidTagTitle"),
        (lambda text: text.replace("Director", "\t" * 30 + "x"), "line 2: .* more cells"),
        (lambda text: text.encode().replace(b"Direc", b"\xff"), "line 2: this is not UTF-8"),
    ],
)
def test_a_damaged_table_is_refused(team, damaged, reason):
    with pytest.raises(InvalidValueError, match=reason):
        team.write(TABLE, damaged(team.text(TABLE)))


def test_what_a_spreadsheet_makes_of_the_table(tmp_path):
    record = books.person("a", more={TITLE: "=1+1", books.PHONE: "+1-555-0100", books.CITY: '"A'})
    tree = Tree(tmp_path / "b.oab", books.build([record, books.person("b")]))
    text = with_cell(tree.text(TABLE), "a@example.com", "PidTagTitle", "Err:509")
    text = with_cell(text, "a@example.com", "PidTagObjectType", "6.0")
    tree.write(TABLE, with_cell(text, "b@example.com", "PidTagTitle", '"one\n""two""\t3"'))
    other = books.person("b", more={TITLE: 'one\n"two"\t3'})
    assert tree.path.read_bytes() == books.build([record, other])
    for heading, result in (("PidTagTitle", "2"), ("PidTagBusinessTelephoneNumber", "-654")):
        with pytest.raises(InvalidValueError, match=f"{result} is what a spreadsheet has made"):
            tree.write(TABLE, with_cell(text, "a@example.com", heading, result))


def test_a_table_that_is_cut_short_needs_unlock(tmp_path, save):
    tree = Tree(books.write_book(tmp_path / "b.oab", 30))
    text = "".join(tree.text(TABLE).splitlines(True)[:20])
    with pytest.raises(InvalidValueError, match="remove 11 of the 30 records"):
        save(tree, text)
    save(tree, text, unlock=True)
    assert len(books.Book(tree.path).records) == 19


@pytest.mark.parametrize(("count", "removed"), [(30, 10), (200, 20)])
def test_ten_records_or_a_tenth_may_go(tmp_path, count, removed):
    tree = Tree(books.write_book(tmp_path / "b.oab", count))
    tree.write(TABLE, "".join(tree.text(TABLE).splitlines(True)[:-removed]))
    assert len(books.Book(tree.path).records) == count - removed


@pytest.mark.parametrize("version", [2, 3])
def test_older_versions_are_sorted_anew(tmp_path, save, version):
    tree = Tree(old_books.write_set(tmp_path, version))
    text = with_cell(tree.text(TABLE), tree.names("records")[0], "PidTagDisplayName", "Zoe")
    save(tree, text + "bea@example.com\n")
    names = [record["display-name"] for record in old_books.Set(tmp_path).records]
    assert (names[0], names[-1], len(names)) == (b"bea", b"Zoe", 4)


def test_an_editor_saves_again_without_loading_what_followed(tmp_path):
    tree = Tree(tmp_path / "b.oab", built(company()))
    original = text = tree.text(TABLE)
    text = with_cell(text, "ada@example.com", "PidTagSmtpAddress", "ada@example.org")
    text = with_cell(text, "team@example.com", "PidTagAddressBookMember", dn("guest"))
    text = without(text, "ben@example.com") + "new@example.com\n"
    tree.write(TABLE, text)
    first = books.Book(tree.path).records
    for name in ("One", "Two"):
        tree.write(TABLE, with_cell(text, "ada@example.com", "PidTagDisplayName", name))
        expected = [first[0] | {books.DISPLAY_NAME: name.encode()}, *first[1:]]
        assert books.Book(tree.path).records == expected
    tree.write(TABLE, original)
    assert sorted(tree.text(TABLE).splitlines()) == sorted(original.splitlines())


def test_what_followed_can_be_edited_once_it_is_loaded(team):
    team.write(TABLE, team.text(TABLE) + "new@example.com\n")
    team.write(TABLE, with_cell(team.text(TABLE), "new@example.com", "PidTagAccount", ""))
    assert "PidTagAccount" not in team.names("records/new@example.com")


def test_pack_merges_the_table_with_the_directories(team, tmp_path):
    copy = team.copy_to(tmp_path / "copy")
    sh(
        """sed -i s/Director/Chair/ records.tsv; rm -r records/Room*
        echo King > records/ada@example.com/PidTagSurname; mkdir records/new@example.com""",
        copy,
    )
    pack(str(copy), str(tmp_path / "new.oab"))
    ada, *others, new = books.Book(tmp_path / "new.oab").records
    assert (ada[TITLE], ada[books.SURNAME], new[SMTP]) == (b"Chair", b"King", b"new@example.com")
    assert others == books.as_read(books.team()[1:-1])
    sh("echo Clerk > records/ada@example.com/PidTagTitle", copy)
    with pytest.raises(InvalidValueError, match=r"line 2, column PidTagTitle: .* another edit"):
        pack(str(copy), str(tmp_path / "other.oab"))


def by_files(tree, name, new_dn):
    if new_dn:
        tree.write(f"records/{name}/PidTagEmailAddress", new_dn)
    else:
        tree.remove(f"records/{name}")


def by_table(tree, name, new_dn):
    text = tree.text(TABLE)
    tree.write(
        TABLE,
        with_cell(text, name, "PidTagEmailAddress", new_dn) if new_dn else without(text, name),
    )


def by_pack(tree, name, new_dn):
    copy = tree.copy_to(tree.path.parent / "copy")
    path = f"records/{name}"
    sh(f"echo '{new_dn}' > {path}/PidTagEmailAddress" if new_dn else f"rm -r {path}", copy)
    pack(str(copy), str(tree.path), overwrite=True)


@pytest.mark.parametrize("edit", [by_files, by_table, by_pack])
class TestDnsCarryThrough:
    def test_a_new_dn(self, team, edit):
        edit(team, "ada@example.com", dn("countess"))
        ada, jose, *others = books.team()
        ada[DN] = jose[MANAGER] = others[0][MEMBERS][0] = dn("countess")
        assert team.path.read_bytes() == books.build([ada, jose, *others])

    def test_a_removed_list(self, team, edit):
        edit(team, "staff@example.com", None)
        assert MEMBER_OF not in books.Book(team.path).records[0]

    def test_a_removed_member_is_counted_no_more(self, tmp_path, edit):
        tree = Tree(tmp_path / "b.oab", built(company()))
        edit(tree, "ada@example.com", None)
        assert dn("ada").encode() not in tree.path.read_bytes()
        assert inspection.remarks(msgfs.open_address_book(tree.path)) == []
        records = books.Book(tree.path).records
        assert all(COUNT in each and EXTERNAL in each for each in records[-2:])


def test_many_removals_through_the_library_leave_no_dn(tmp_path):
    book = msgfs.open_address_book(books.write_book(tmp_path / "b.oab", 100))
    for name in list(book.records)[::3]:
        book.remove_record(name)
    book.save()
    remarks = inspection.remarks(msgfs.open_address_book(tmp_path / "b.oab"))
    assert not [remark for remark in remarks if "no record" in remark]


@pytest.mark.parametrize(
    "name", ["0x8008001E", "0x8005001F", "PidTagAddressBookReports", "PidTagAddressBookOwner"]
)
def test_a_value_that_must_be_a_dn_is_checked(team, name):
    with pytest.raises(InvalidValueError, match="not an X500 name"):
        team.write(f"records/ada@example.com/{name}", "nonsense\n")


TEXTS = st.text(
    st.sampled_from("\\n\t\n\r\"';,=+ a1é田\x1b\u2028")
    | st.characters(codec="utf-8", min_codepoint=1),
    min_size=1,
    max_size=8,
)


@settings(max_examples=60, deadline=None, suppress_health_check=list(HealthCheck), derandomize=True)
@given(TEXTS, TEXTS)
def test_any_value_survives_an_edit_of_its_neighbour(tmp_path, title, proxy):
    record = books.person("a", more={TITLE: title, PROXIES: ["SMTP:a@example.com", f"x:{proxy}"]})
    tree = Tree(tmp_path / "b.oab", books.build([record]))
    tree.write(TABLE, with_cell(tree.text(TABLE), "a@example.com", "PidTagLocality", "Leeds"))
    assert tree.path.read_bytes() == books.build([record | {books.CITY: "Leeds"}])
