"""The requests that the kernel would send, made straight to the rules of saving, with no mount."""

import os

from msgfs.errors import NotFoundError
from msgfs.fuse.kept_area import KeptArea
from msgfs.fuse.refusals import Log
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.overlay import Overlay
from msgfs.fuse.saving.rules import SavingRules
from msgfs.fuse.saving.state import SavingContext
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree
from msgfs.view.item import Options

#: Two processes that are sure to be running.
ME, OTHER = os.getpid(), os.getppid()


class Requests:
    """Paths are within one source. The clock stands still but for `wait`."""

    def __init__(self, source, undo=1 << 24):
        self.now, self.log, self.kept_area = 100.0, Log(), KeptArea()
        tree = Tree(str(source), Options(), undo=undo)
        context = SavingContext(tree, self.kept_area, self.log, lambda: self.now)
        self.real, self.rules = tree.source, SavingRules(context)
        self.overlay = Overlay(context, self.rules.states)

    def place(self, path):
        return Place(self.real, tuple(filter(None, path.split("/"))))

    def exists(self, path):
        try:
            return bool(self.overlay.status(self.place(path)))
        except NotFoundError:
            return False

    def names(self, path):
        names, _ = self.overlay.listing(self.place(path), True)
        return [name for name in names if self.exists(f"{path}/{name}")]

    def read(self, path):
        content, _ = self.overlay.read(self.place(path))
        return (content.content if isinstance(content, OpenFile) else content)[:]

    def open(self, path, flags=os.O_TRUNC, process=ME):
        if self.exists(path):
            return self.rules.open(self.place(path), os.O_WRONLY | flags, process)
        return self.rules.create(self.place(path), os.O_WRONLY | flags, 0o644, process)

    def write(self, path, data, process=ME, append=False):
        file = self.open(path, os.O_APPEND if append else os.O_TRUNC, process)
        try:
            self.rules.write(file, None if append else 0, data)
        finally:
            try:
                self.rules.flush(file)
            finally:
                self.rules.release(file)

    def rename(self, old, new, process=ME):
        self.rules.rename(self.place(old), self.place(new), True, process)

    def unlink(self, path, process=ME, held=()):
        self.rules.remove(self.place(path), process, set(map(self.place, held)), False)

    def symlink(self, path, target, process=ME):
        self.rules.symlink(self.place(path), target, process)

    def empty(self, path, process=ME):
        self.rules.truncate(self.place(path), 0, process)

    def mkdir(self, path, process=ME):
        place = self.place(path)
        self.rules.mkdir(place.parent, place.name, process)

    def rmdir(self, path, process=ME):
        self.rules.remove(self.place(path), process, (), True)

    def undo(self, to_start=False):
        self.rules.undo(self.place(""), to_start)

    def wait(self, seconds=60):
        self.now += seconds
        self.rules.pass_time(self.real, ())

    def kept(self):
        """The content of each file in the kept area, by its name."""
        found = {}
        for path in self.kept_area.files():
            with open(path, "rb") as file:
                found[os.path.basename(path)] = file.read()
        return found
