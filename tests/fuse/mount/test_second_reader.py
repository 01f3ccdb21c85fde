"""Whichever process saves a message, aspose-email-foss gets to read it."""

import msgfs
from tests.support import messages as m
from tests.support import mounting, second_reader


def test_the_saves_of_a_mount_a_command_and_the_library_are_caught(mount, source, saved_copies):
    (mount(source) / "properties/PidTagSubject").write_text("mount")
    words = "--text=mount", "--with=command"
    mounting.msgfs("redact", source, source.with_name("y.msg"), *words, check=False)
    message = msgfs.open_message(source)
    message.subject = "library"
    message.save()
    copies = [second_reader.read(path.read_bytes()) for path in saved_copies.glob("*.saved")]
    assert sorted(copy.subject for copy in copies) == ["command", "library", "mount"]


def test_a_fault_that_no_source_had_is_reported(tmp_path):
    sound = m.to_bytes(m.sample())
    m.built.clear()
    (tmp_path / "sound.saved").write_bytes(sound)
    (tmp_path / "faulty.saved").write_bytes(sound.replace(m.utf16("__prop"), m.utf16("__plop")))
    assert list(second_reader.take_objections(tmp_path)) == ["faulty"]
