"""Whatever was acknowledged is in the source or the kept area. MSGFS_SEEDS=200 makes the long run.

Each write carries a word of its own. A plain model follows the words through the requests that
succeed, and olefile has to find each of them, also after `kill -9`. The same machine plays against
a real mount, and against the bare rules, where ten seconds can pass in no time. It also empties
files, tries to put symlinks and directories in their place, and copies recipients.
"""

import os
import random
import re
import tempfile
from contextlib import suppress
from itertools import count

import pytest

from msgfs.errors import MsgfsError
from tests.support import messages as m
from tests.support.mounting import run, sh
from tests.support.requests import ME, OTHER, Requests

SEEDS = int(os.environ.get("MSGFS_SEEDS", "0"))
INNER = "attachments/Inner.msg"
#: Each directory, with the names that it has a place for.
PLAIN = {
    "": ["body.txt"],
    "properties": ["PidTagConversationTopic", "PS_PUBLIC_STRINGS.note"],
    "attachments": ["a.txt", "b.txt", "sediments"],
    f"{INNER}/attachments": ["c.txt"],
    "attachments/Picture.ole": ["CONTENTS"],
}
FORMS = ["{}~", ".{}.swp", "#{}#", "{}.tmp", "{}.bak", "{}.orig", "{}.123456789", ".{}.aB3xY9"]
FORMS += ["4913", "sedQ7wErt", ".goutputstream-A1B2C3", "contract.pdf"]
WORD = re.compile(rb"word\d+x")


class BareRules:
    def __init__(self, source, chance, state):
        self.source, self.chance, self.state = source, chance, state
        self.new_processes = count(1 << 23)  # No process has such an id.
        self.kill()

    def kill(self):
        self.requests = Requests(self.source)
        self.names, self.read = self.requests.names, self.requests.read

    def wait(self):
        for _ in range(self.chance.choice([1, 40])):
            self.requests.wait()

    def succeeds(self, request, *arguments, **options):
        try:
            process = self.chance.choice([ME, ME, OTHER])
            getattr(self.requests, request)(*arguments, process=process, **options)
        except (MsgfsError, OSError):
            return False
        return True

    def replace(self, path, kind):
        """Clear a name and make a symlink or a directory there, as tar does."""
        tar = next(self.new_processes)
        with suppress(MsgfsError, OSError):
            self.requests.unlink(path, tar)
            if kind == "symlink":
                self.requests.symlink(path, "target", tar)
            else:
                self.requests.mkdir(path, tar)

    def copy(self, old, new):
        """Copy a directory's files in any order, each over the default that it has cleared."""
        self.requests.mkdir(new)
        names = self.names(old)
        for name in self.chance.sample(names, len(names)):
            if self.requests.exists(f"{new}/{name}"):
                self.requests.unlink(f"{new}/{name}")
            file = self.requests.open(f"{new}/{name}", os.O_EXCL)
            self.requests.rules.write(file, 0, self.read(f"{old}/{name}"))
            self.requests.rules.release(file)


class RealMount:
    """Makes half of the requests itself, and has a program make each of the others."""

    def __init__(self, source, chance, mount):
        self.source, self.chance, self.mount = source, chance, mount
        self.point, self.state = mount(source), mount.state

    def kill(self):
        self.mount.daemons[self.point].kill()
        self.mount.unmount(self.point)
        self.point = self.mount(self.source)

    def wait(self):
        """Have the daemon carry out what it has put off, as it would after a pause."""
        os.setxattr(self.point / ".msgfs", "user.msgfs.finish", b"1")

    def names(self, path):
        return os.listdir(self.point / path)

    def read(self, path):
        return (self.point / path).read_bytes()

    def replace(self, path, kind):
        target = self.point / path
        make = f"ln -s {self.chance.choice(['t', '/t'])}" if kind == "symlink" else "mkdir"
        tool = self.chance.choice(
            ["cp -a -- $it $to", "mv -- $it $to", "tar -c ./$it | tar -xC $to"]
        )
        with tempfile.TemporaryDirectory() as folder:
            sh(f"it='{target.name}'; to={target.parent}; {make} ./$it; {tool}", folder, check=False)

    def copy(self, old, new):
        run(*self.chance.choice([("cp", "-rT"), ("rsync", "-au")]), f"{old}/", new, cwd=self.point)

    def succeeds(self, request, path, other=None, append=False):
        paths = [self.point / path, *([self.point / other] if request == "rename" else [])]
        if self.chance.random() < 0.5:
            command = {"write": ["tee", "-a"][: 1 + append], "rename": ["mv", "-fT"]}
            command["empty"] = ["truncate", "-cs0"]
            given = {"input": other.decode()} if request == "write" else {}
            return not run(
                *command.get(request, [request]), *paths, check=False, **given
            ).returncode
        try:
            if request == "write":
                with open(paths[0], "ab" if append else "wb") as file:
                    file.write(other)
            elif request == "empty":
                paths[0].write_bytes(b"")
            else:
                getattr(os, request)(*paths)
        except OSError:
            return False
        return True


class Machine:
    def __init__(self, system, chance):
        self.system, self.chance = system, chance
        #: The words that each path was given, and those that a dead daemon has kept.
        self.words, self.left = {}, set()
        self.acknowledged = []
        self.count, self.last = 0, ("attachments", "a.txt")

    def path(self):
        """Mostly about the same file as before, since that is where the rules have to guess."""
        if self.chance.random() < 0.25:
            folder = self.chance.choice([*PLAIN, "attachments"])
            self.last = folder, self.chance.choice(PLAIN[folder])
        folder, name = self.last
        form = self.chance.choice(FORMS) if self.chance.random() < 0.5 else "{}"
        return f"{folder}/{form.format(name)}".lstrip("/")

    def written_path(self):
        return self.chance.choice([*list(self.words)[-3:], self.path()])

    def shown(self, path):
        with suppress(MsgfsError, OSError):
            return set(WORD.findall(self.system.read(path)))
        return None

    def write(self):
        self.count += 1
        path, word, append = self.path(), b"word%dx" % self.count, self.chance.random() < 0.2
        if self.system.succeeds("write", path, word + b"\n", append=append):
            self.acknowledged.append(word)
            before = self.words.pop(path, set())
            self.words[path] = {word} | (before if append else set())
            assert word in self.shown(path)

    def rename(self):
        old, new = self.written_path(), self.path()
        moved = self.shown(old)
        if old == new or moved is None:
            return
        if self.system.succeeds("rename", old, new):
            self.words.pop(new, None)
            self.words[new] = self.words.pop(old, set())
            assert self.words[new] <= self.shown(new) and not self.shown(old)
        elif self.shown(new) == moved:  # mv has copied it, and could not remove the old one.
            self.words.pop(new, None)

    def unlink(self):
        path = self.written_path()
        if self.shown(path) is not None and self.system.succeeds("unlink", path):
            self.words.pop(path, None)
            assert not self.shown(path)

    def empty(self):
        path = self.written_path()
        if self.shown(path) is not None and self.system.succeeds("empty", path):
            self.words.pop(path, None)
            assert not self.shown(path)
            if path == "attachments/a.txt":
                found = m.streams(self.system.source)
                named = [at for at, data in found.items() if data == m.utf16("a.txt")]
                assert b"" in [found[f"{os.path.dirname(at)}/{m.stream(m.DATA)}"] for at in named]

    def replace_by_symlink_or_directory(self):
        path, kind = self.written_path(), self.chance.choice(["symlink", "directory"])
        name = os.path.basename(path)
        if name in ("a.txt", "b.txt", "c.txt", "body.txt") and (before := self.shown(path)):
            self.system.replace(path, kind)
            assert self.shown(path) == before

    def copy_recipient(self):
        self.count += 1
        old, new = f"recipients/{self.chance.choice('012')}", f"recipients/copy{self.count}"
        self.system.copy(old, new)
        for name in self.system.names(old):
            assert self.system.read(f"{new}/{name}") == self.system.read(f"{old}/{name}"), name

    def rmdir_or_mkdir(self):
        if "Inner.msg" not in self.system.names("attachments"):
            self.system.succeeds("mkdir", INNER)
        elif self.system.succeeds("rmdir", INNER):
            self.words = {p: words for p, words in self.words.items() if not p.startswith(INNER)}

    def wait(self):
        self.system.wait()

    def kill(self):
        self.system.kill()
        _, kept = self.check()
        self.left |= kept
        self.words = {
            p: words for p, words in self.words.items() if words <= (self.shown(p) or set())
        }

    def check(self):
        found = m.streams(self.system.source)
        streams = b"".join(data for path, data in found.items() if not path.endswith("/"))
        stored = set(WORD.findall(streams.replace(b"\0", b"")))
        files = [path for path in self.system.state.rglob("*") if path.is_file()]
        kept = set(WORD.findall(b"".join(path.read_bytes() for path in files)))
        lost = {path: words - stored - kept for path, words in self.words.items()}
        assert not any(lost.values()) and self.left <= kept, lost
        return stored, kept

    def play(self, length):
        steps = [self.write] * 14 + [self.rename] * 12 + [self.unlink] * 7
        steps += [self.empty, self.replace_by_symlink_or_directory] * 3
        steps += [self.rmdir_or_mkdir, self.copy_recipient, self.wait, self.wait]
        for _ in range(length):
            (self.kill if self.chance.random() < 0.015 else self.chance.choice(steps))()
            self.check()
        self.kill()
        assert len(self.acknowledged) > length / 10


@pytest.mark.parametrize("seed", range(SEEDS or 4))
def test_on_the_bare_rules(source, state, seed):
    chance = random.Random(seed)
    Machine(BareRules(source, chance, state), chance).play(150)


@pytest.mark.parametrize("seed", range(SEEDS // 10 or 1))
def test_on_a_real_mount(source, mount, seed):
    chance = random.Random(seed)
    Machine(RealMount(source, chance, mount), chance).play(200)
