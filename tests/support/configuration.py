"""Configuration messages, and edits through their nodes."""

import re

import pytest

import msgfs
from msgfs.samples.config import SAMPLES, build
from msgfs.view.config import directory


def message_of(message_class, **properties):
    message = msgfs.new_message()
    message["PidTagMessageClass"] = message_class
    message.update(properties)
    message.file.modified = False
    return message


def timeless(content):
    """A document without the time at which a category list was saved."""
    pattern = 'lastSavedTime="[^"]*"'
    if isinstance(content, bytes):
        return re.sub(pattern.encode(), b"", content)
    return re.sub(pattern, "", content)


def set_flags(message, name, flags):
    value = message[name]
    message.drop(name)
    message.set_value(name, value, flags)


class Editor:
    """One document of a message. Each step looks it up anew, as the mount does."""

    def __init__(self, message, name):
        self.message = message
        self.name = name
        message.file.modified = False

    @classmethod
    def of_sample(cls, sample):
        return cls(build(sample), SAMPLES[sample][1])

    @property
    def file(self):
        folder = directory(self.message)
        return folder.get(self.name) or folder.blank(self.name)

    @property
    def text(self):
        return self.file.content().decode()

    @property
    def modified(self):
        return self.message.file.modified

    def save(self, content):
        content = content.encode() if isinstance(content, str) else content
        for end in (1, len(content) // 2, len(content)):
            self.file.vet(content[:end])
        self.file.write(content)

    def edited(self, old, new):
        assert old in self.text
        return self.text.replace(old, new, 1)

    def replace(self, old, new):
        self.save(self.edited(old, new))

    def refusal(self, old, new):
        """The error of an edit that both `vet` and `write` refuse, changing nothing."""
        content, before = self.edited(old, new).encode(), dict(self.message)
        with pytest.raises(msgfs.InvalidValueError) as early:
            self.file.vet(content)
        with pytest.raises(msgfs.InvalidValueError) as late:
            self.file.write(content)
        assert str(early.value) == str(late.value)
        assert dict(self.message) == before
        return late.value

    def line_of(self, piece):
        return self.text[: self.text.index(piece)].count("\n") + 1
