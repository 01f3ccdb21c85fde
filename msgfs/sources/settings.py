"""What `-o` says, for a mount and for the commands that share its options."""

import grp
import os
import pwd
import re
from dataclasses import dataclass, field

from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages
from msgfs.view.item import Options

#: These go to the kernel.
_PASSED = {
    *("allow_other", "allow_root", "auto_unmount", "default_permissions", "dirsync"),
    *("nodev", "nosuid", "exec", "noexec", "atime", "noatime", "sync", "async"),
}
#: These are for mount(8) or systemd, or change nothing here. No file is ever a device or setuid.
_IGNORED = re.compile(
    r"dev|suid|defaults|(no)?(auto|user|users|owner|group|mand|iversion|lazytime)|_netdev|nofail"
    r"|(no)?(dir|rel|strict)atime|nonempty|silent|loud|(x-|X-|comment=|user=|subtype=|fsname=).*|"
)
_CONTEXT = re.compile("(fs|def|root)?context=.+")


@dataclass
class Settings:
    read_only: bool = False
    codepage: int | None = None
    unlock: bool = False
    exports: bool = False
    backup: str | None = None
    oab: str | None = None
    uid: int | None = None
    gid: int | None = None
    kernel: set[str] = field(default_factory=set)

    @property
    def is_shared(self) -> bool:
        """Whether others than the daemon's user may use the mount."""
        return not self.kernel.isdisjoint({"allow_other", "allow_root"})


def parse(options: list[str]) -> Settings:
    """Each may hold several, between commas. A comma in a value is written `\\,`."""
    settings = Settings()
    for option in (part for text in options for part in re.split(r"(?<!\\),", text)):
        name, _, value = option.replace("\\,", ",").partition("=")
        if option in ("ro", "rw"):
            settings.read_only = option == "ro"
        elif option in ("unlock", "exports"):
            setattr(settings, option, True)
        elif name in ("backup", "oab") and value:
            setattr(settings, name, os.path.abspath(os.path.expanduser(value)))
        elif name in ("uid", "gid") and value:
            setattr(settings, name, _owner(name, value))
        elif name == "codepage" and re.fullmatch("[0-9]{1,9}", value):
            settings.codepage = int(value)
            codepages.check(settings.codepage)
        elif option in _PASSED or _CONTEXT.fullmatch(option):
            settings.kernel.add(option)
        elif not _IGNORED.fullmatch(option):
            raise InvalidValueError(
                f"the option {option} is not known; there are ro, codepage=NUMBER, unlock, "
                "backup=DIR, oab=FILE, exports, and the usual ones of mount(8)"
            )
    return settings


def view_options(chosen: Settings) -> Options:
    resolve = None
    if chosen.oab:
        from msgfs.oab.library import open_address_book

        resolve = open_address_book(chosen.oab).smtp_address
        resolve("/")  # Builds its indexes now, and not while a reader waits.
    return Options(chosen.codepage, chosen.unlock, chosen.exports, resolve)


def _owner(kind: str, value: str) -> int:
    if re.fullmatch("[0-9]{1,10}", value) and int(value) < 0xFFFFFFFF:
        return int(value)
    try:
        return pwd.getpwnam(value).pw_uid if kind == "uid" else grp.getgrnam(value).gr_gid
    except KeyError:
        raise InvalidValueError(f"{kind}={value}: there is no such name; give a number") from None
