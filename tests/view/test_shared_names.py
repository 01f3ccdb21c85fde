"""The trees of files that have many named properties and many embedded messages."""

import json
import shutil

import oxmsg
import pytest
from extract_msg import MSGFile

from msgfs.cli.main import main
from tests.support import messages as m
from tests.support.named import with_shared_names


def unpacked(folder, names, messages):
    source = m.write(folder / "x.msg", with_shared_names(names, messages))
    assert main(["unpack", str(source), str(folder / "tree")]) == 0
    return folder / "tree"


def pack(tree, target):
    return main(["pack", str(tree), str(target)])


def size(tree):
    return sum(path.lstat().st_size for path in tree.rglob("*") if not path.is_dir())


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("names"), 600, 10)


def test_five_times_the_names_and_messages_make_five_times_the_tree(tree, tmp_path):
    assert size(unpacked(tmp_path, 3000, 50)) < 6 * size(tree)


def test_the_whole_tree_packs_to_the_same_streams(tree, tmp_path):
    assert "used_names" in json.loads((tree / "attachments/3.msg/.manifest.json").read_text())
    assert pack(tree, tmp_path / "packed.msg") == 0
    assert m.streams(tmp_path / "packed.msg") == m.streams(tree.with_name("x.msg"))


def test_an_embedded_message_packs_by_itself_with_its_names(tree, tmp_path):
    shutil.copytree(tree / "attachments/3.msg", tmp_path / "moved", symlinks=True)
    assert pack(tmp_path / "moved", tmp_path / "alone.msg") == 0
    assert oxmsg.Message.load(str(tmp_path / "alone.msg")).subject == "3"
    with MSGFile(str(tmp_path / "alone.msg"), delayAttachments=True) as message:
        names = {
            each.propertyStreamID: getattr(each, "name", None) for each in message.named.values()
        }
    # They belong to the message, to its recipient, and to the message within it.
    assert [names[f"{0x8000 + n:04X}"] for n in (9, 10, 11)] == [f"name-{n}" for n in (9, 10, 11)]
    assert m.text(m.streams(tmp_path / "alone.msg"), 0x8009001F) == "own"


def test_the_map_of_an_embedded_message_has_the_names_that_it_uses(tree):
    rows = (tree / "attachments/3.msg/named-properties/map.tsv").read_text().splitlines()[1:]
    assert [row.split("\t")[4] for row in rows] == ["name-9", "name-10"]
    assert len((tree / "named-properties/map.tsv").read_text().splitlines()) == 601


def test_a_small_table_is_repeated_whole(tmp_path):
    tree = unpacked(tmp_path, 20, 2)
    rows = (tree / "attachments/1.msg/named-properties/map.tsv").read_text().splitlines()
    assert len(rows) == 21


def test_a_directory_from_a_file_with_other_names_is_refused(tree, tmp_path, capsys):
    other = unpacked(tmp_path, 601, 10)
    shutil.rmtree(other / "attachments/3.msg")
    shutil.copytree(tree / "attachments/3.msg", other / "attachments/3.msg", symlinks=True)
    assert pack(other, tmp_path / "packed.msg") == 1
    assert "comes from another file" in capsys.readouterr().err
