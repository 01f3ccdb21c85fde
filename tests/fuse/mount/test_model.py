"""Random edits through a mount agree with a plain model, and with olefile."""

import os
import random
import shutil

import pytest

from tests.support import messages as m

WORDS = ["", "plain", "Grüße", "日本語", "two\nlines", "x" * 3000]
VALUES = {
    "PidTagConversationTopic": WORDS,
    "PidLidLocation": WORDS,
    "PS_PUBLIC_STRINGS.note": WORDS,
    "PidTagPriority": ["-1", "0", "1"],
    "PidNameKeywords": ["a", "é\nb\n☃"],
    "0x66FF0102": ["00", "ab" * 32 + "\ncd"],
}


class Model:
    """Directories by their paths, and in each the files that the test has made."""

    def __init__(self, point, chance):
        self.point, self.chance = point, chance
        self.files = {}
        self.messages, self.recipients = [""], []
        self.count = 0

    def name(self):
        self.count += 1
        return f"n{self.count}"

    def put(self, path, data):
        if self.chance.random() < 0.5:
            (self.point / path).write_bytes(data)
        else:
            temporary = (self.point / path).with_name(".edit.swp")
            temporary.write_bytes(data)
            temporary.rename(self.point / path)
        self.files[path] = data

    def set_property(self):
        folders = [f"{path}properties/" for path in self.messages] + self.recipients
        name = self.chance.choice(list(VALUES))
        self.put(
            self.chance.choice(folders) + name, f"{self.chance.choice(VALUES[name])}\n".encode()
        )

    def set_body(self):
        self.put(
            self.chance.choice(self.messages) + "body.txt",
            f"{self.chance.choice(WORDS[1:])}\n".encode(),
        )

    def attach(self):
        folder = self.chance.choice(self.messages) + "attachments/"
        data = self.chance.randbytes(self.chance.choice([1, 64, 4095, 4096, 20000]))
        self.put(self.chance.choice([*self.attachments(), f"{folder}{self.name()}.bin"]), data)

    def attachments(self):
        return [path for path in self.files if path.endswith(".bin")]

    def rename(self):
        if paths := self.attachments():
            old = self.chance.choice(paths)
            new = f"{os.path.dirname(old)}/{self.name()}.bin"
            (self.point / old).rename(self.point / new)
            self.files[new] = self.files.pop(old)

    def unlink(self):
        if paths := [path for path in self.files if not path.endswith("body.txt")]:
            (self.point / (path := self.chance.choice(paths))).unlink()
            del self.files[path]

    def embed(self):
        self.messages.append(f"{self.chance.choice(self.messages)}attachments/{self.name()}.msg/")
        (self.point / self.messages[-1]).mkdir()
        self.files[f"{self.messages[-1]}properties/PidTagPriority"] = b"0\n"  # A draft has it.

    def add_recipient(self):
        self.recipients.append(f"{self.chance.choice(self.messages)}recipients/{self.name()}/")
        (self.point / self.recipients[-1]).mkdir()

    def remove_directory(self):
        if folders := self.messages[1:] + self.recipients:
            shutil.rmtree(self.point / (folder := self.chance.choice(folders)))
            self.files = {
                path: data for path, data in self.files.items() if not path.startswith(folder)
            }
            for paths in (self.messages, self.recipients):
                paths[:] = [path for path in paths if not path.startswith(folder)]

    def remounted(self, point):
        """A new mount numbers the recipients."""
        self.point, numbers = point, {}
        for index, old in enumerate(self.recipients):
            parent = old.rsplit("/", 2)[0]
            numbers[parent] = numbers.get(parent, -1) + 1
            new = self.recipients[index] = f"{parent}/{numbers[parent]}/"
            self.files = {
                new + p[len(old) :] if p.startswith(old) else p: d for p, d in self.files.items()
            }

    def check(self):
        found, folders = {}, set()
        for folder, children, names in os.walk(self.point):
            children[:] = [
                name for name in children if name not in ("named-properties", ".properties")
            ]
            prefix = f"{os.path.relpath(folder, self.point)}/".removeprefix("./")
            folders.add(prefix)
            for name in names:
                if name in VALUES or name.endswith((".bin", "body.txt")):
                    found[prefix + name] = (self.point / prefix / name).read_bytes()
        assert {path: data for path, data in found.items() if data} == self.files
        fixed = {
            path + name
            for path in self.messages
            for name in ("", "properties/", "recipients/", "attachments/")
        }
        assert folders == fixed | set(self.recipients)


@pytest.mark.parametrize("seed", range(3))
def test_random_edits(mount, tmp_path, seed):
    source = m.write(tmp_path / "x.msg", m.message({0x0037001E if seed else m.SUBJECT: b"8-"}))
    model = Model(mount(source), chance := random.Random(seed))
    steps = (
        [model.set_property] * 4 + [model.attach] * 2 + [model.set_body, model.rename, model.unlink]
    )
    steps += [model.embed, model.add_recipient, model.remove_directory]
    for _ in range(3):
        for number in range(50):
            chance.choice(steps)()
            if number % 5 == 4:
                model.check()
        mount.unmount(model.point)
        model.remounted(mount(source))
        model.check()
        stored = [
            data for name, data in m.streams(source).items() if name.endswith(m.stream(m.DATA))
        ]
        assert sorted(stored) == sorted(model.files[path] for path in model.attachments())
