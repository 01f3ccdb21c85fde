"""The `.properties/` of a mailbox's folder."""

from collections.abc import Sequence

from msgfs.view.nodes import Node
from msgfs.view.properties import PropertyDirectory

#: The folder flags also go by the name that they have in a message's `config/`.
_FLAGS, _STORED_FLAGS = "folder-flags.xml", "PidTagExtendedFolderFlags.xml"


class FolderProperties(PropertyDirectory):
    """The properties of a folder, a file for each, and its flags as XML."""

    writable = False

    def names(self) -> Sequence[str]:
        return [*super().names(), _FLAGS] if self.get(_FLAGS) else super().names()

    def get(self, name: str) -> Node | None:
        return super().get(_STORED_FLAGS if name == _FLAGS else name)
