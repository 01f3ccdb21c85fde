"""Saves of records.tsv through a real mount, with real tools."""

import os

from tests.support import books
from tests.support.mounting import msgfs, sh

VIM = "vim -u NONE -i NONE -N -es -c 'set backupskip= backupcopy={}' {} -c wq records.tsv"
EMACS = """emacs -Q --batch records.tsv --eval '(progn (setq make-backup-files t)
(search-forward "{}") (replace-match "{}" t) (save-buffer))'; rm -f records.tsv~"""
#: LibreOffice takes a lock, writes a file of its own with quoted text, and renames that.
OFFICE = r"""echo me > '.~lock.records.tsv#'
sed 's/{}/{}/; s/[^\t]\+/"&"/g; s/"true"/TRUE/' records.tsv > lu4711abcd.tmp
mv lu4711abcd.tmp records.tsv; rm '.~lock.records.tsv#'"""


def mounted(mount, tmp_path):
    (source := tmp_path / "source/udetails.oab").parent.mkdir()
    source.write_bytes(books.build(books.team()))
    return source, mount(source.parent) / source.name


def test_each_way_of_saving_is_one_edit(mount, tmp_path):
    source, book = mounted(mount, tmp_path)
    listing, copy = os.listdir(book), tmp_path / "copy.tsv"
    ada, *others = books.team()
    old = "Director"
    for number, script in enumerate(
        [
            "sed -i s/{}/{}/ records.tsv",
            "perl -pi -e s/{}/{}/ records.tsv",
            VIM.format("no", "-c %s/{}/{}/"),
            VIM.format("yes", "-c %s/{}/{}/"),
            EMACS,
            OFFICE,
            f"sed s/{{}}/{{}}/ records.tsv > {copy}; cp {copy} records.tsv",
            f"sed s/{{}}/{{}}/ records.tsv > {copy}; rsync -I {copy} records.tsv",
            "sed s/{}/{}/ records.tsv > records.new; mv records.new records.tsv",
        ]
    ):
        before = source.read_bytes()
        sh(script.format(old, new := f"Title{number}"), book)
        assert source.read_bytes() == books.build([ada | {books.TITLE: new}, *others]), script
        assert os.listdir(book) == listing
        old = new
    msgfs("undo", book)
    assert source.read_bytes() == before


def test_rows_come_and_go_and_undo_takes_all_back(mount, tmp_path):
    source, book = mounted(mount, tmp_path)
    before = source.read_bytes()
    sh("sed -i '/^jose/d; s/Director/Chair/; $a new@example.com' records.tsv", book)
    assert {"new@example.com", "jose@example.com"} & set(os.listdir(book / "records")) == {
        "new@example.com"
    }
    msgfs("undo", book)
    assert source.read_bytes() == before
    sh(r"printf '\t\tbea@example.com\tBea\n' >> records.tsv", book)
    sh(VIM.format("no", "-c '$put =\\\"eve@example.com\\\"' -c w -c %s/Director/Chair/"), book)
    ada, *_, bea, eve = books.Book(source).records
    assert (ada[books.TITLE], bea[books.DISPLAY_NAME]) == (b"Chair", b"Bea")
    assert eve[books.ACCOUNT] == b"eve"


def test_a_refused_save_changes_nothing(mount, tmp_path):
    source, book = mounted(mount, tmp_path)
    before = source.read_bytes()
    for script in (
        "sed -i s/true/maybe/ records.tsv",
        r"printf '\t\tno address\n' >> records.tsv",
        "rm records.tsv",
        "echo notes > notes.txt",
    ):
        assert sh(script, book, check=False).returncode, script
    sh("sort records.tsv > records.tsv", book, check=False)
    assert source.read_bytes() == before
    assert "line 3, column PidTagSendRichInfo" in (book.parent / ".msgfs/log").read_text()
