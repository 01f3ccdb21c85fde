"""A copied tree, edited or not, back into a book."""

import json
import shutil

import pytest

from msgfs.commands.pack.by_kind import pack
from msgfs.errors import ExistsError, FormatError, InvalidValueError
from tests.oab.trees import Tree
from tests.support import books, mspack, old_books
from tests.support.mounting import sh

ADA = "records/ada@example.com"


def packed(folder, name="new.oab", overwrite=False):
    manifest = json.loads((folder / ".manifest.json").read_text())
    assert manifest["kind"] == "book"
    pack(str(folder), str(folder.parent / name), overwrite=overwrite)
    return (folder.parent / name).read_bytes()


@pytest.fixture
def copy(team, tmp_path):
    return team.copy_to(tmp_path / "copy")


def test_an_unedited_copy_gives_the_same_bytes(team, copy):
    assert packed(copy) == team.path.read_bytes()
    assert mspack.decompress(packed(copy, "new.lzx")) == team.path.read_bytes()
    with pytest.raises(ExistsError):
        packed(copy)


def test_values_that_break_the_rules_or_have_no_exact_text_come_back(tmp_path):
    odd = {
        books.DN: " no X500 name ",
        books.TITLE: b"\xff",
        books.CITY: "ends in\r",
        books.COMPANY: "\ufeffmarked",
        books.COMMENT: "",
        books.PROXIES: ["a\\n\nb", "", "a\\n\nb", ""],
        books.CERTIFICATES: [b"\1", b""],
        books.MEMBERS: [],
        books.RICH_INFO: 7,
        books.PHOTO: b"GIF89a",
        books.SENDERS: b"",
        books.TRUNCATED: [0x3A17001E, 0, 0x8009000D],
    }
    data = books.build([books.person("a", more=odd), books.person("a", more=odd), {}])
    assert packed(Tree(tmp_path / "b.oab", data).copy_to(tmp_path / "copy")) == data


def test_edits_of_the_copy_are_packed(copy):
    sh(
        f"""echo Chair > {ADA}/PidTagTitle; echo AL > {ADA}/PidTagInitials
        rm {ADA}/PidTagBusinessTelephoneNumber; printf '\\xff\\xd8\\xffnew' > {ADA}/photo.jpg
        echo 8 > header/PidTagOfflineAddressBookSequence
        rm -r records/jose@example.com; mkdir records/new@example.com
        echo Newcomer > records/new@example.com/PidTagDisplayName""",
        copy,
    )
    ada, _, *others = books.team()
    del ada[books.PHONE], others[0][books.MEMBERS][2]
    ada |= {books.TITLE: "Chair", 0x3A0A001F: "AL", books.PHOTO: b"\xff\xd8\xffnew"}
    book = books.Book(packed(copy))
    assert book.records[:-1] == books.as_read([ada, *others], [*books.SCHEMA, (0x3A0A001F, 0)])
    assert book.records[-1][books.DISPLAY_NAME] == b"Newcomer"
    assert book.records[-1][books.DN] == books.dn("new").encode()
    assert book.header[0x68010003] == 8


def test_a_copy_without_symlinks_packs(team, copy):
    sh("find . -type l -delete", copy)
    assert packed(copy) == team.path.read_bytes()


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (f"echo x > {ADA}/PidTagDisplayType", "PidTagDisplayType: line 1"),
        (f": > {ADA}/PidTagTitle", "no empty values"),
        (f"echo x > {ADA}/PidTagTitel", "PidTagTitel is neither"),
        (f"rm {ADA}/PidTagDisplayName", "required"),
        (f"rm {ADA}/photo.jpg", "remove both or neither"),
        (f"echo 00 > {ADA}/PidTagThumbnailPhoto; echo >> {ADA}/photo.jpg", "edited differently"),
        (f"ln -sf PidTagSurname {ADA}/PidTagTitle", "a regular file"),
        (f"cp records/jose*/PidTagEmailAddress {ADA}", "same DN"),
        (f"mv {ADA} records/eve@example.com", "named after"),
        (f"ln -s ../jose@example.com {ADA}/manager", "links were changed"),
        ("sed -i s/Version/Edition/ summary.txt", r"summary\.txt was edited"),
        ("touch notes.txt", r"notes\.txt: .* no place"),
        ("rm -r records/*", "at least one record"),
    ],
)
def test_an_edit_that_would_be_lost_or_invalid_is_refused(copy, script, reason):
    sh(script, copy)
    with pytest.raises(InvalidValueError, match=reason):
        packed(copy)
    assert not (copy.parent / "new.oab").exists()


@pytest.mark.parametrize(
    "damage", [{"schema": None}, {"records": []}, {"version": 5}, {"codepage": "x"}, {"header": 1}]
)
def test_a_damaged_manifest_is_refused(copy, damage):
    manifest = json.loads((copy / ".manifest.json").read_text()) | damage
    (copy / ".manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(FormatError, match=r"\.manifest\.json is damaged"):
        pack(str(copy), str(copy.parent / "new.oab"))


@pytest.mark.parametrize(("version", "compressed"), [(2, True), (3, False)])
def test_an_old_set_is_packed_into_four_files(tmp_path, version, compressed):
    source = old_books.write_set(tmp_path / "old", version, compressed=compressed)
    copy = Tree(source).copy_to(tmp_path / "copy")
    shutil.rmtree(copy / "header")
    assert (packed(copy, "browse.oab")[0] == 2) == compressed
    ada, chloe, zed = old_books.team(version)
    assert old_books.Set(tmp_path).records == [ada, chloe, zed]
    (copy / ADA / "PidTagDisplayName").write_text("Zz\n")
    packed(copy, "browse.oab", overwrite=True)
    assert old_books.Set(tmp_path).records == [chloe, zed, ada | {"display-name": b"Zz"}]
