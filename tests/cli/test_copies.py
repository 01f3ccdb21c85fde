"""`unpack` and `pack`."""

import json
import os
import shutil
import sys
from pathlib import Path

import olefile
import pytest

import msgfs
from msgfs.cfb.tree import Storage
from tests.support import messages as m
from tests.support.compressed import with_number
from tests.support.mounting import REPOSITORY, run, sh


def packed(call, tree):
    call("pack", tree, tree.with_name("packed.msg"), "--force")
    return m.streams(tree.with_name("packed.msg"))


def test_what_no_text_gives_back_comes_back_too(tmp_path, call):
    values = {
        m.SUBJECT: "\ufeffmark\r",
        m.BODY: "ends\0\0",
        0x0070001E: b"\x81\xff",
        0x66FF001F: b"\0\xd8x",
    }
    values |= {
        0x66FE101F: [b"a\0", b""],
        0x66FD0102: b"hidden",
        0x66FC0005: float("nan"),
        0x66FB0048: b"?",
    }
    root = m.message(values, [{}], [{}, m.file("", b""), m.ole(A=b"")], flags={0x66FD0102: 0})
    root.put(Storage("Foreign", bytes(range(36))))
    root.write("\x05Summary", b"foreign")
    source = m.write(tmp_path / "x.msg", root, version=4)
    said = call("unpack", source, tmp_path / "tree", status=1)
    assert "0x66FD0102: " in said and "0x66FB0048" in said
    sh("find . -type d -empty -delete", tmp_path / "tree")
    assert packed(call, tmp_path / "tree") == m.streams(source)


def test_edits_in_the_copy_are_made_as_in_a_mount(tree, call):
    sh(
        """echo 'FW: new' > properties/PidTagSubject; echo here > properties/PidLidLocation
        rm properties/PidTagImportance; rm -r recipients/0
        echo Robert > recipients/1/PidTagDisplayName
        mkdir recipients/new; echo Nina > recipients/new/PidTagDisplayName
        sed -i s/true/false/ named-properties/PSETID_Common/PidLidReminderSet
        echo '<p>page</p>' > body.html; cd attachments; rm b.bin; echo longer than before > a.txt
        echo d > d.txt; echo deep > Inner.msg/body.txt; echo PIXEL > Picture.ole/CONTENTS""",
        tree,
    )
    found = packed(call, tree)
    texts = [m.text(found, tag) for tag in (m.SUBJECT, 0x0E1D001F, 0x8001001F, 0x0E04001F, m.BODY)]
    assert texts == ["FW: new", "new", "here", "Robert; Nina", "page\r\n"]
    assert 0x00170003 not in m.entries(found[m.PROPERTIES]) and m.number(found, 0x8000000B) == 0
    inner, picture = (f"{m.attachment_path(n)}/{m.stream(0x3701000D)}/" for n in (1, 2))
    assert m.text(found, m.BODY, inner) == "deep\r\n" and found[picture + "CONTENTS"] == b"PIXEL\n"
    data = [found[f"{m.attachment_path(n)}/{m.stream(m.DATA)}"] for n in (0, 3)]
    assert data == [b"longer than before\n", b"d\n"]


def test_an_embedded_message_is_packed_by_itself_or_removed_whole(tree, call):
    call("pack", tree / "attachments/Inner.msg", tree.with_name("inner.msg"))
    found = m.streams(tree.with_name("inner.msg"))
    assert m.text(found, m.SUBJECT) == "Inner" and len(found[m.PROPERTIES]) % 16 == 0
    shutil.rmtree(tree / "attachments/Inner.msg")
    assert m.attachment_path(3) + "/" not in packed(call, tree)


def test_what_is_left_of_a_damaged_message_packs_into_an_editable_file(tmp_path, call):
    source, new = m.write(tmp_path / "x.msg"), tmp_path / "new.msg"
    expected, data = m.streams(source), source.read_bytes()
    inner = f"{m.attachment_path(2)}/{m.stream(0x3701000D)}/"
    with olefile.OleFileIO(source) as file:
        for path in (f"{m.attachment_path(1)}/{m.stream(m.DATA)}", inner + m.PROPERTIES):
            entry = 512 * (file.first_dir_sector + 1) + 128 * file._find(path)
            data = with_number(data, entry + 116, 0xFFFFF0)  # Its first sector.
            del expected[path]
    source.write_bytes(data)
    with pytest.raises(msgfs.AccessError, match="only partly readable"):
        msgfs.open_message(source).subject = "new"

    call("unpack", source, tmp_path / "tree", status=1)
    assert "the source was damaged" in call("pack", tmp_path / "tree", new)
    assert m.streams(new) == expected
    assert "has an entry but no stream" in call("check", new, status=1)
    message = msgfs.open_message(new)
    assert message.attachments[2].message.subject == "Inner"
    message.subject = "new"
    message.save()
    assert m.text(m.streams(new), m.SUBJECT) == "new"


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ("echo tall > properties/PidTagImportance", "PidTagImportance: line 1"),
        ("echo x > properties/PidTagSubjekt", "did you mean"),
        ("echo x > notes.txt", "files go into attachments/"),
        ("chmod u+w summary.txt; echo x >> summary.txt", "only shows other files"),
        ("echo a > body.txt; echo b > properties/PidTagBody", "keep one of them"),
        ("rm -r properties", "properties/ is missing"),
        ("mv attachments/Inner.msg attachments/Other.msg", "was renamed"),
        ("rm -f .manifest.json", "has no .manifest.json"),
        ('sed -i \'s/"format": 1/"format": 99/\' .manifest.json', "newer msgfs"),
        ('sed -i \'s/"streams"/"brooks"/\' .manifest.json', "is damaged"),
        ("sed -i 's,\"attachments/a.txt,\"../x.msg,' .manifest.json", "outside"),
    ],
)
def test_a_copy_that_makes_no_sense_is_refused_and_nothing_is_written(tree, call, edit, said):
    sh(edit, tree)
    assert said in call("pack", tree, tree.with_name("new.msg"), status=1)
    assert sorted(os.listdir(tree.parent)) == ["tree", "x.msg"]


def test_a_tree_of_format_1_packs_for_good(tmp_path, call):
    """format-1.json is a tree as that format first was. Never make it anew."""
    stored = json.loads(Path(__file__).with_name("format-1.json").read_text())
    for name, content in stored["files"].items():
        (path := tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode("latin-1"))
    found = packed(call, tmp_path / "tree")
    assert {name: data.hex() for name, data in found.items() if name[-1] != "/"} == stored[
        "streams"
    ]


def test_nothing_is_overwritten_without_force(tree, call):
    source = tree.with_name("x.msg")
    (tree / "body.txt").write_text("mine")
    assert "--force" in call("unpack", source, tree, status=1)
    assert "--force" in call("pack", tree, source, status=1)
    assert (tree / "body.txt").read_text() == "mine"
    call("unpack", source, tree, "--force")
    assert (tree / "body.txt").read_text().startswith("first")


def test_an_archive_is_unpacked_past_bad_files_and_never_through_a_symlink(tmp_path, call):
    evil = m.message(None, (), [m.file("../../../escaped", b"x")])
    for name in ("a/1.msg", "a/2.msg", "b/3.msg"):
        data = m.write(tmp_path / "source" / name, evil).read_bytes()
    (tmp_path / "source/a/bad.msg").write_bytes(data[:600])
    (tmp_path / "source/plain.txt").write_text("plain")
    sh("mkdir outside out; ln -s ../outside out/b; ln -s ../outside/f out/plain.txt", tmp_path)
    said = call("unpack", tmp_path / "source", tmp_path / "out", "--force", status=1)
    assert said.count("\n") == 1 and "bad.msg" in said
    assert (tmp_path / "out/b/3.msg/attachments/%2E.%2F..%2F..%2Fescaped").read_text() == "x"
    assert (tmp_path / "out/plain.txt").read_text() == "plain" and not os.listdir(
        tmp_path / "outside"
    )
    for target in ("source/in", "."):
        assert "each other" in call(
            "unpack", tmp_path / "source", tmp_path / target, "--force", status=1
        )


def test_all_but_mounting_works_without_pyfuse3(tmp_path):
    script = """if True:
        import sys
        sys.modules["pyfuse3"] = sys.modules["trio"] = None
        import msgfs
        from msgfs.cli.main import main
        top = sys.argv[1]
        print(msgfs.open_message(f"{top}/x.msg").subject)
        for words in ("unpack {0}/x.msg {0}/t", "pack {0}/t {0}/y.msg", "check {0}/y.msg"):
            assert main(words.format(top).split()) == 0
        assert main(["mount", f"{top}/x.msg", f"{top}/t"]) == 1
    """
    m.write(tmp_path / "x.msg")
    result = run(sys.executable, "-c", script, tmp_path, cwd=REPOSITORY)
    assert result.stdout.startswith("Hello\n") and "msgfs unpack" in result.stderr
