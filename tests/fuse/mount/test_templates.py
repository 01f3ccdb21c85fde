import pytest

from tests.support import mspack
from tests.support.compressed import full_file
from tests.support.mounting import msgfs, sh
from tests.support.templates import ADDRESS, template_file, templates_of

PLAIN = template_file()
COMPRESSED = full_file([PLAIN], 1)


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    folder.mkdir()
    (folder / "utmplts.oab").write_bytes(PLAIN)
    (folder / "lng0409-1.lzx").write_bytes(COMPRESSED)
    return folder


def assert_untouched(source):
    assert {path.read_bytes() for path in source.iterdir()} == {PLAIN, COMPRESSED}


def test_templates_are_found_with_grep(source, mount):
    found = sh("grep -rl 'emit.*@example.com' . | sort", mount(source)).stdout
    assert found.split() == [
        "./lng0409-1.lzx/templates/address-0.xml",
        "./utmplts.oab/templates/address-0.xml",
    ]


@pytest.mark.parametrize(
    "command",
    [
        "sed -i s/Mailbox/Mailbag/ {}",
        "vim -u NONE -i NONE -Nes -c %s/Mailbox/Mailbag/ -c wq {}",
        'text=$(sed s/Mailbox/Mailbag/ {0}); echo "$text" > {0}',
    ],
    ids=["sed", "vim", "shell"],
)
def test_an_edit_reaches_plain_and_compressed_files(source, mount, command):
    point = mount(source)
    for name in ("utmplts.oab", "lng0409-1.lzx"):
        sh(command.format(f"{name}/templates/mail-user.xml"), point)
        assert "<name>Mailbag</name>" in (point / name / "templates/mail-user.xml").read_text()
    expected = PLAIN.replace(b"Mailbox", b"Mailbag")
    assert (source / "utmplts.oab").read_bytes() == expected
    assert mspack.decompress((source / "lng0409-1.lzx").read_bytes()) == expected
    assert len(list(source.iterdir())) == 2


def test_one_template_is_copied_over_another(source, mount):
    point = mount(source / "utmplts.oab")
    sh("cp templates/address-0.xml templates/agent.xml", point)
    assert sh("cmp templates/address-0.xml templates/agent.xml", point).returncode == 0
    assert templates_of((source / "utmplts.oab").read_bytes())[3][::3] == ADDRESS[::3]
    assert "Templates: mail-user, agent, address-0" in (point / "summary.txt").read_text()


def test_saving_unchanged_does_not_touch_the_source(source, mount):
    before = [path.stat().st_ino for path in source.iterdir()]
    sh("sed -i s/absent// */templates/*.xml", mount(source))
    assert [path.stat().st_ino for path in source.iterdir()] == before
    assert_untouched(source)


def test_a_bad_edit_and_a_removal_are_refused(source, mount):
    point = mount(source)
    for command in (
        "echo '<template><nam/></template>' > utmplts.oab/templates/mail-user.xml",
        "sed -i s/editable/eatable/ utmplts.oab/templates/mail-user.xml",
        "rm utmplts.oab/templates/mail-user.xml",
        "rm -r utmplts.oab",
    ):
        assert sh(command, point, check=False).returncode
    assert "line 8: <edit>: flags: 'eatable'" in (point / ".msgfs/log").read_text()
    assert_untouched(source)


def test_a_copy_of_the_tree_packs_to_the_same_file(source, mount, tmp_path):
    sh(f"cp -r lng0409-1.lzx {tmp_path}/copy", mount(source))
    msgfs("pack", tmp_path / "copy", tmp_path / "new.lzx")
    assert (tmp_path / "new.lzx").read_bytes() == COMPRESSED
