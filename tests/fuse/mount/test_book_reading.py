"""Address books through a real mount: browsing, backing up and restoring, and the commands."""

import shutil

import pytest

from msgfs.samples import books as made_up
from tests.support import books, mspack, old_books
from tests.support.mounting import msgfs, run, sh, wait_until

LISA = "records/lisam@example.com"
PATCHED = "87d9708f97db9c8f81e591439ff0898727488a29fa10f829bae842fe6896eb1e"


@pytest.fixture
def samples(shared):
    return shared / "samples/oab"


def test_the_examples_of_the_specification(mount, samples):
    root = mount(samples, "ro")
    site = "/o=example/ou=Exchange Administrative Group (FYDIBOHF23SPDLT)/cn=Recipients"
    for book, dn, serial in [
        ("v2/browse.oab", f"{site}/cn=Lisa Miller", "D37932BD"),
        (
            "v3/browse.oab",
            "/o=First Organization/ou=First Administrative Group/cn=Recipients/cn=LisaM",
            "0B4F62BF",
        ),
        ("v4/udetails.oab", f"{site}/cn=Lisa Miller", "7FC0DAF7"),
    ]:
        shown = sh(f"ls records; cd {LISA}; cat *EmailAddress *SmtpAddress *yName", root / book)
        assert shown.stdout.splitlines() == [
            *("administrator@example.com", "lisam@example.com"),
            *(dn, "LisaM@example.com", "Lisa Miller"),
        ]
        assert f" 0x{serial})" in sh("grep 'Checksum: ok' summary.txt", root / book).stdout
    assert (root / "v2/browse.oab" / LISA / "PidTagAccount").read_text() == "LisaMiller\n"
    assert (root / "v4/udetails.oab/header/PidTagOfflineAddressBookSequence").read_text() == "6\n"
    for sibling in ("v2/details.oab", "v3/details.oab", "v3/anrdex.oab"):
        assert (root / sibling).read_bytes() == (samples / sibling).read_bytes()
    errors = (root / "compressed-v2/browse2.oab/errors.txt").read_text()
    assert "missing from its folder: rdndex2.oab, anrdex2.oab, details2.oab" in errors


def test_the_company_and_its_patch(mount, samples):
    root = mount(samples / "company", "ro")
    plain, patched = root / "udetails.oab", root / "binpatch-2.lzx"
    run("cmp", plain / "records.tsv", root / "data-1.lzx/records.tsv")
    names = sh("cut -f1 records.tsv | tail -n +2", plain).stdout.splitlines()
    assert sorted(names) == sorted(path.name for path in (plain / "records").iterdir())
    assert len(names) == 1200
    assert names[7].endswith("@example.com (2)")
    assert names[8].endswith("-user000008")
    lists = sh("ls -d records/*/members", plain).stdout.split()
    assert len(lists) == 24
    assert sh(f"cat {lists[0]}/*/PidTagAccount", plain).stdout.startswith("user0000")
    title = patched / "records/user000003@example.com/PidTagTitle"
    assert title.read_text() == "Chief Archivist\n"
    assert not (patched / "records/user000005@example.com").exists()
    assert sh("sha256sum .export/udetails.oab", patched).stdout.startswith(PATCHED)


def test_ordinary_tools_browse_a_book(mount, tmp_path):
    (tmp_path / "b.oab").write_bytes(books.build(books.team()))
    root = mount(tmp_path / "b.oab", "exports")
    assert sh("cat 'search/van jo'/*/manager/PidTagTitle", root).stdout == "Director\n"
    assert sh("grep -rl Director records", root).stdout == "records/ada@example.com/PidTagTitle\n"
    assert sh("find . -xtype l; ls search", root).stdout == ""
    for line in sh("find . -type f -printf '%s %P\\n'", root).stdout.splitlines():
        size, path = line.split(" ", 1)
        assert len((root / path).read_bytes()) == int(size), path
    assert (root / "records/ada@example.com/photo.jpg").read_bytes() == books.JPEG


def test_a_set_appears_once_its_files_have_arrived(mount, tmp_path):
    old_books.write_set(tmp_path / "from", 3)
    (folder := tmp_path / "to").mkdir()
    ada = mount(folder) / "browse.oab/records/ada@example.com"
    for roles, path in [
        (["browse"], ada.parents[1] / "errors.txt"),
        (["anrdex", "rdndex"], ada / "PidTagSurname"),
        (["details"], ada / "PidTagTitle"),
    ]:
        for role in roles:
            shutil.copy(tmp_path / f"from/{role}.oab", folder)
        wait_until(path.exists)


def restored(mount, source, tmp_path, name):
    """The file that `pack` makes of what rsync copies from a mount.

    The company has 25,000 files, so only one of its two forms goes that way.
    """
    if source.parent.name == "company" and source.name != "data-1.lzx":
        msgfs("unpack", source, tmp_path / "copy")
    else:
        assert run("rsync", "-a", f"{mount(source, 'ro')}/", tmp_path / "copy").stderr == ""
    msgfs("pack", tmp_path / "copy", tmp_path / name)
    return (tmp_path / name).read_bytes()


@pytest.mark.parametrize("name", ["v4/udetails.oab", "company/data-1.lzx"])
def test_a_backup_of_version_4_restores(mount, samples, tmp_path, name):
    source = samples / name
    unpack = mspack.decompress if source.suffix == ".lzx" else bytes
    new, old = unpack(restored(mount, source, tmp_path, source.name)), unpack(source.read_bytes())
    assert books.Book(new).content() == books.Book(old).content()
    assert new == old


def test_a_backup_of_a_patch_restores_the_book_that_it_leads_to(mount, tmp_path):
    made_up.write(str(tmp_path))
    new = restored(mount, tmp_path / "address-books/binpatch-2.lzx", tmp_path, "new.oab")
    assert new == (tmp_path / "address-books/udetails.oab").read_bytes()


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_a_backup_of_an_old_set_restores(mount, samples, tmp_path, version):
    restored(mount, samples / version / "browse.oab", tmp_path, "browse.oab")
    assert old_books.Set(tmp_path).records == old_books.Set(samples / version).records


def test_the_commands_make_apply_and_check_a_patch(tmp_path):
    old, new, patch, out = (tmp_path / name for name in ("1.oab", "2.oab", "p.lzx", "out.oab"))
    old.write_bytes(books.build(books.team()[:2]))
    new.write_bytes(books.build(books.team()[:3]))
    msgfs("diff", old, new, "-o", patch)
    refused = msgfs("patch", new, patch, "-o", out, check=False)
    assert refused.returncode != 0
    assert "wrong base" in refused.stderr
    assert not out.exists()
    msgfs("patch", old, patch, "-o", out)
    assert out.read_bytes() == new.read_bytes()
    msgfs("check", out, patch)
    out.write_bytes(new.read_bytes().replace(b"Ada", b"Eve"))
    checked = msgfs("check", out, check=False)
    assert checked.returncode == 1
    assert "the checksum is wrong" in checked.stdout
