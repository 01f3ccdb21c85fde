"""Has every Python process that the tests start keep a copy of each message that it saves.

`second_reader` puts this folder on PYTHONPATH, and reads the copies. Nothing of msgfs is imported
here, so a process loads what it would load without the tests.
"""

import os
import sys
from importlib.machinery import PathFinder

FOLDER_VARIABLE = "MSGFS_TEST_SAVED"
#: The reader holds a file in memory several times over.
LARGEST = 32 << 20


def keep_copies(message_file):
    """Every save ends in `MessageFile.verify`, just before the new file gets its name."""
    verify = message_file.verify

    def verify_and_copy(file, written):
        verify(file, written)
        if FOLDER_VARIABLE in os.environ and written.seek(0, os.SEEK_END) <= LARGEST:
            copy(written, os.path.basename(file.snapshot.path) if file.snapshot else "new")

    message_file.verify = verify_and_copy


def copy(written, name):
    """The copy gets its name last, since the process may be killed at any moment."""
    path = os.path.join(os.environ[FOLDER_VARIABLE], f"{os.urandom(8).hex()}-{name[:40]}")
    try:
        with open(f"{path}.part", "wb") as out:
            written.seek(0)
            out.writelines(iter(lambda: written.read(1 << 16), b""))
        os.rename(f"{path}.part", f"{path}.saved")
    except OSError:  # Some tests run as another user, or limit the size of files.
        pass


class Finder:
    """Applies `keep_copies` once the class has been imported."""

    @staticmethod
    def find_spec(name, path, target=None):
        if name != "msgfs.msg.file":
            return None
        spec = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_patch(module):
            execute(module)
            keep_copies(module.MessageFile)

        spec.loader.exec_module = execute_and_patch
        return spec


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, Finder)
