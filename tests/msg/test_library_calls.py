"""What the library makes of the text and the paths that a program hands to a message."""

import pytest

import msgfs


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("j@example.com (Jo)", "Jo"),
        ('"Jo \\"J\\" Doe" <j@example.com>', 'Jo "J" Doe'),
        ("Doe, Jo <j@example.com>", "Doe, Jo"),
        ("=?utf-8?q?J=C3=B6?= <j@example.com>", "Jö"),
        (" <j@example.com>\n", "j@example.com"),
    ],
)
def test_a_recipient_is_written_as_in_a_header(text, name):
    recipient = msgfs.new_message().add_recipient(text)
    assert (recipient.name, recipient["PidTagEmailAddress"]) == (name, "j@example.com")


def test_several_addresses_are_not_one_recipient():
    message = msgfs.new_message()
    with pytest.raises(msgfs.InvalidValueError, match="several addresses"):
        message.add_recipient("a@example.com; b@example.com")
    assert not message.recipients


@pytest.mark.parametrize("name", ["x.eml", "x.PDF"])
def test_a_message_file_is_not_saved_under_the_name_of_an_export(name, tmp_path):
    with pytest.raises(msgfs.InvalidValueError, match="msgfs convert"):
        msgfs.new_message().save_as(tmp_path / name)
    assert not list(tmp_path.iterdir())
