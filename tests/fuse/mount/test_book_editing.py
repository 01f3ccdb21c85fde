"""Edits of address books through a real mount, with real tools."""

import os

import pytest

from msgfs.lzx import full
from tests.support import books, mspack, old_books
from tests.support.mounting import sh

ADA, JOSE = "records/ada@example.com", "records/jose@example.com"
VIM = "vim -u NONE -i NONE -N -es -c 'set backupskip= {}' -c 's/.*/{}/' -c wq PidTagTitle"


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source").mkdir()
    path = tmp_path / "source/udetails.oab"
    path.write_bytes(books.build(books.team()))
    return path


@pytest.fixture
def book(mount, source):
    return mount(source.parent) / source.name


def test_each_way_of_saving_changes_one_value(book, source, tmp_path):
    ada, *others = books.team()
    for title, script in {
        "echo": "echo echo > PidTagTitle",
        "tee": "echo tee | tee PidTagTitle",
        "sed": "sed -i s/tee/sed/ PidTagTitle",
        "perl": "perl -pi -e s/sed/perl/ PidTagTitle",
        "cp": f"echo cp > {tmp_path}/new; cp {tmp_path}/new PidTagTitle",
        "mv": f"echo mv > {tmp_path}/new; mv {tmp_path}/new PidTagTitle",
        "rsync": f"echo rsync > {tmp_path}/new; rsync {tmp_path}/new PidTagTitle",
        "renaming": VIM.format("backupcopy=no", "renaming"),
        "in place": VIM.format("backupcopy=yes", "in place"),
    }.items():
        sh(script, book / ADA)
        assert source.read_bytes() == books.build([ada | {books.TITLE: title}, *others])
        assert f"\t{title}\t" in (book / "records.tsv").read_text()
    assert os.listdir(source.parent) == [source.name]


def test_editors_save_the_dn_and_other_required_values(book, source, tmp_path):
    """They rename or unlink the file first, and the DN leads the listing."""
    vim = VIM.format("backupcopy=no", "Countess").replace("PidTagTitle", "PidTagDisplayName")
    sh(f"sed -i s/cn=ada/cn=countess/ PidTagEmailAddress; {vim}", book / ADA)
    ada, *others = books.team()
    ada |= {books.DN: books.dn("countess"), books.DISPLAY_NAME: "Countess"}
    others[0][books.MANAGER] = others[1][books.MEMBERS][0] = books.dn("countess")
    assert source.read_bytes() == books.build([ada, *others])
    assert os.readlink(book / JOSE / "manager") == "../ada@example.com"


def test_values_are_added_appended_and_removed(book, source, tmp_path):
    (tmp_path / "face.jpg").write_bytes(face := b"\xff\xd8\xff" + bytes(20_000))
    sh(
        f"""echo JM > PidTagInitials; echo sip:j@x >> PidTagAddressBookProxyAddresses
        rm PidTagOfficeLocation; cp {tmp_path}/face.jpg photo.jpg
        echo 8 > ../../header/PidTagOfflineAddressBookSequence""",
        book / JOSE,
    )
    records = books.team()
    del records[1][books.OFFICE]
    records[1] |= {0x3A0A001F: "JM", books.PHOTO: face}
    records[1][books.PROXIES].append("sip:j@x")
    records[1][books.TRUNCATED].remove(books.PHOTO)
    schema, header = [*books.SCHEMA, (0x3A0A001F, 0)], books.HEADER | {0x68010003: 8}
    assert source.read_bytes() == books.build(records, schema, header)
    assert "Sequence: 8\n" in (book / "summary.txt").read_text()


def test_records_come_and_go_whole(book, source):
    assert sh("ls search/new search/jose", book).stdout.count("@") == 1
    sh("mkdir records/new@example.com; echo Clerk > records/new@example.com/PidTagTitle", book)
    sh(f"rm -r {ADA} records/staff@example.com; rmdir {JOSE}", book)
    *kept, new = books.Book(source).records
    assert kept == books.as_read(books.team()[3:])
    assert (new[books.SMTP], new[books.TITLE]) == (b"new@example.com", b"Clerk")
    assert sh("LC_ALL=C ls records; ls search/new/ search/jose/ | grep @", book).stdout == (
        "Room 1\nada@example.com (2)\nnew@example.com\nnew@example.com\n"
    )


@pytest.mark.parametrize(
    "script", ["rm -rf ../udetails.oab", "rm -rf records", "rm -rf header", "find records -delete"]
)
def test_removing_more_than_a_record_is_refused_and_changes_nothing(book, source, script):
    assert sh(script, book, check=False).returncode != 0
    assert source.read_bytes() == books.build(books.team())


def test_a_bad_edit_fails_in_the_shell_and_its_reason_is_logged(book, source):
    for script, reason in [
        (f"echo '{books.dn('jose')}' > PidTagEmailAddress", "jose@example.com has this DN"),
        ("echo > PidTagTitle", "no empty values"),
        ("echo SMTP:ADA@example.com >> PidTagAddressBookProxyAddresses", "line 4: this repeats"),
        ("echo x > PidTagTitel", "PidTagTitel"),
        ("echo GIF89a > photo.jpg", "JPEG"),
        ("rm PidTagDisplayName", "mandatory"),
        ("rm PidTagEmailAddress", "mandatory"),
        ("mkdir ../nobody", "by its address"),
        ("mv ../jose@example.com ../pepe@example.com", "named after"),
    ]:
        assert sh(script, book / ADA, check=False).returncode != 0, script
        assert reason in (book.parent / ".msgfs/log").read_text().splitlines()[-1]
    assert source.read_bytes() == books.build(books.team())


def test_a_compressed_book_is_edited_by_several_writers_over_two_mounts(mount, tmp_path):
    plain = books.write_book(tmp_path / "plain", 600).read_bytes()
    (data := tmp_path / "data.lzx").write_bytes(b"".join(full.compress(plain)))
    roots = mount(data), mount(data)
    writers = [
        f"/bin/echo w{n} > {roots[n % 2]}/records/user{n * 99:06}@example.com/PidTagTitle &"
        for n in range(6)
    ]
    sh(" ".join([*writers, "wait"]), tmp_path)
    records = books.Book(plain).records
    for n in range(6):
        records[n * 99][books.TITLE] = b"w%d" % n
    assert books.Book(mspack.decompress(data.read_bytes())).records == records


def test_an_old_set_is_edited(mount, tmp_path):
    old_books.write_set(tmp_path / "set", 3, compressed=True)
    book = mount(tmp_path / "set") / "browse.oab"
    sh(f"sed -i s/Ada/Zz/ {ADA}/PidTagDisplayName; rm -r records/zed@example.com", book)
    ada, chloe, _ = old_books.team(3)
    ada["display-name"] = b"Zz Lovelace"
    assert old_books.Set(tmp_path / "set").records == [chloe, ada]
