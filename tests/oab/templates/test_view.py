import hashlib
import json

import pytest

from msgfs.commands.pack.by_kind import pack
from msgfs.errors import (
    AccessError,
    ConflictError,
    ExistsError,
    FormatError,
    InvalidValueError,
    NotPermittedError,
)
from msgfs.lzx import mci
from msgfs.samples import templates as sample
from msgfs.storage.snapshot import Snapshot
from msgfs.view.book import open_book
from msgfs.view.item import MANIFEST, TREE_FORMAT, Options
from tests.support import mspack
from tests.support.compressed import flipped, full_file
from tests.support.templates import ADDRESS, USER, template_file, templates_of

PLAIN = template_file()
RENAMED = PLAIN.replace(b"Mailbox", b"Mailbag")
#: By file name: the content, and how to get the plain file from a later version.
FORMS = {
    "utmplts.oab": (PLAIN, bytes),
    "lng0409-1.lzx": (full_file([PLAIN], 1), mspack.decompress),
    "lng409.oab": (mci.compress(PLAIN), mci.decompress),
}


def opened(path, content=None, **options):
    if content is not None:
        path.write_bytes(content)
    return open_book(Snapshot(path), Options(**options), {})


def xml(item, kind="mail-user"):
    return item.root.lookup("templates").lookup(f"{kind}.xml")


def rename(item):
    xml(item).write(xml(item).content().replace(b"Mailbox", b"Mailbag"))


def copied(directory, folder):
    folder.mkdir()
    for name in directory.names():
        node = directory.lookup(name)
        if name == "templates":
            copied(node, folder / name)
        else:
            (folder / name).write_bytes(node.content())
    return folder


def packed(folder, target, overwrite=False):
    pack(str(folder), str(target), overwrite=overwrite)
    return target.read_bytes()


def test_the_tree(tmp_path):
    root = opened(tmp_path / "utmplts.oab", PLAIN).root
    assert root.names() == ["summary.txt", "templates", MANIFEST]
    assert root.lookup("summary.txt").content().decode().splitlines() == [
        "Kind: display templates",
        "Templates: mail-user, address-0",
        "Named properties: 1",
        "Code page: 1252",
        "Compressed: no",
    ]
    assert " ".join(root.lookup("templates").names()) == (
        "mail-user.xml distribution-list.xml public-folder.xml agent.xml organization.xml "
        "private-distribution-list.xml remote-mail-user.xml address-0.xml"
    )
    manifest = json.loads(root.lookup(MANIFEST).content())
    assert (manifest["format"], manifest["kind"]) == (TREE_FORMAT, "templates")
    with pytest.raises(NotPermittedError):
        root.lookup("templates").remove("mail-user.xml")


@pytest.mark.parametrize("name", FORMS)
def test_saving_unchanged_is_no_edit_and_an_edit_keeps_the_compression(tmp_path, name):
    item = opened(tmp_path / name, FORMS[name][0])
    for kind in ("mail-user", "agent", "address-0"):
        xml(item, kind).write(xml(item, kind).content())
    assert not item.modified
    rename(item)
    assert item.modified
    item.save()
    assert FORMS[name][1]((tmp_path / name).read_bytes()) == RENAMED


def test_a_template_is_filled_and_emptied(tmp_path):
    item = opened(tmp_path / "utmplts.oab", PLAIN)
    xml(item, "agent").write(b"<template><name>Robot</name></template>")
    xml(item).write(b"<template/>")
    item.save()
    templates = templates_of((tmp_path / "utmplts.oab").read_bytes())
    assert (templates[0], templates[3], templates[7]) == (
        (b"",) * 4,
        (b"", b"", b"", b"Robot\0"),
        ADDRESS,
    )


def test_an_oab_xml_beside_it_gets_the_new_sizes_and_sha(tmp_path):
    entry = '<OAB><Template size="{}" uncompressedsize="{}" SHA="{}">t.lzx</Template></OAB>'
    (tmp_path / "oab.xml").write_text(entry.format(0, 0, 0))
    item = opened(tmp_path / "t.lzx", full_file([PLAIN], 1))
    rename(item)
    item.save()
    new = (tmp_path / "t.lzx").read_bytes()
    sha = hashlib.sha1(new).hexdigest()
    assert (tmp_path / "oab.xml").read_text() == entry.format(len(new), len(PLAIN), sha)


def test_a_change_from_outside_is_not_overwritten(tmp_path):
    item = opened(tmp_path / "utmplts.oab", PLAIN)
    rename(item)
    (tmp_path / "utmplts.oab").write_bytes(PLAIN + b"new")
    with pytest.raises(ConflictError):
        item.save()
    assert (tmp_path / "utmplts.oab").read_bytes() == PLAIN + b"new"


@pytest.mark.parametrize(
    ("name", "codepage", "shown"),
    [
        ("utmplts.oab", None, "Èìÿ"),
        ("utmplts.oab", 1251, "Имя"),
        ("LNG419_u.oab", None, "Имя"),
        ("0a1b-lng0419-7.lzx", None, "Имя"),
        ("lng419.oab", 1252, "Èìÿ"),
    ],
)
def test_the_code_page_comes_from_the_option_or_the_name(tmp_path, name, codepage, shown):
    file = template_file((*USER[:3], b"\xc8\xec\xff\0"))
    item = opened(tmp_path / name, file, codepage=codepage)
    assert f"<name>{shown}</name>" in xml(item).content().decode()
    assert packed(copied(item.root, tmp_path / "copy"), tmp_path / "out") == file


def test_a_bad_document_is_refused_as_soon_as_it_is_complete(tmp_path):
    file = xml(opened(tmp_path / "utmplts.oab", PLAIN))
    file.vet(b"<template><nam")
    for start in (b"hello", b"<template><nam/></template>\n"):
        with pytest.raises(InvalidValueError):
            file.vet(start)


def test_a_file_that_is_cut_short_is_shown_but_not_rewritten(tmp_path):
    item = opened(tmp_path / "utmplts.oab", PLAIN[:-3])
    errors = item.root.lookup("errors.txt").content().decode()
    assert errors.startswith("address-0: the file ends before the end of its name\n")
    assert b"<script>" in xml(item, "address-0").content()
    with pytest.raises(AccessError, match="only partly readable"):
        rename(item)
    assert packed(copied(item.root, tmp_path / "copy"), tmp_path / "out") == PLAIN[:-3]


def test_a_damaged_compressed_file_is_named(tmp_path):
    with pytest.raises(FormatError, match=r"t\.lzx: .*checksum is wrong"):
        opened(tmp_path / "t.lzx", flipped(full_file([PLAIN], 1), 400))


@pytest.mark.parametrize("name", FORMS)
def test_a_copy_packs_to_the_same_bytes_or_with_its_edit(tmp_path, name):
    content, plain_of = FORMS[name]
    folder = copied(opened(tmp_path / name, content).root, tmp_path / "copy")
    assert packed(folder, tmp_path / "out") == content
    user = folder / "templates/mail-user.xml"
    user.write_text(user.read_text().replace("Mailbox", "Mailbag"))
    with pytest.raises(ExistsError):
        packed(folder, tmp_path / "out")
    assert plain_of(packed(folder, tmp_path / "out", overwrite=True)) == RENAMED
    assert mspack.decompress(packed(folder, tmp_path / "out.LZX")) == RENAMED


def test_packing_to_an_oab_name_decompresses(tmp_path):
    folder = copied(opened(tmp_path / "t.lzx", full_file([PLAIN], 1)).root, tmp_path / "copy")
    assert packed(folder, tmp_path / "utmplts.oab") == PLAIN


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("notes.txt", "", "notes.txt: a template file has no place for it"),
        ("templates/address-1.xml", "<template/>", "address-1.xml: a template file has no place"),
        ("templates/agent.xml", None, "agent.xml is missing"),
        ("templates/agent.xml", "<template>\n<nam/></template>", "agent.xml: line 2"),
        ("summary.txt", "Code page: 1251\n", "summary.txt was edited"),
        (MANIFEST, '{"original": "AAAA", "codepage": 1252}', "json is damaged"),
        (MANIFEST, "{}", "json is damaged"),
    ],
)
def test_packing_drops_no_change_silently(tmp_path, name, content, reason):
    folder = copied(opened(tmp_path / "utmplts.oab", PLAIN).root, tmp_path / "copy")
    if content is None:
        (folder / name).unlink()
    else:
        (folder / name).write_text(content)
    with pytest.raises((InvalidValueError, FormatError), match=reason):
        packed(folder, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_sample_is_sound(tmp_path):
    sample.write(str(tmp_path))
    path = tmp_path / "address-books/lng0409-1.lzx"
    assert templates_of(mspack.decompress(path.read_bytes()))[7][3] == b"Sample address\0"
    assert opened(path).problems() == []
