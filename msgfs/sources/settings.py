"""What `-o` says, for a mount and for the commands that share its options."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from msgfs import limits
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
_CONTEXT = re.compile("(fs|def|root)?context=[!-~]+")
_SIZE = re.compile(r"([0-9]{1,18}(?:\.[0-9]{1,9})?) ?(?:([KMGT])i?)?B?", re.IGNORECASE)


@dataclass
class Settings:
    """The options that were given with `-o`, each with its default."""

    read_only: bool = False
    codepage: int | None = None
    unlock: bool = False
    exports: bool = False
    brief: bool = False
    deep: bool = False
    text: bool = False
    headers: bool = False
    #: How a mount shows messages if not as directories: `eml` or `maildir`.
    shown_as: str | None = None
    #: The bytes of old versions that a mount keeps for `msgfs undo`.
    undo: int = 256 * limits.MIB
    backup: str | None = None
    oab: str | None = None
    uid: int | None = None
    gid: int | None = None
    kernel: set[str] = field(default_factory=set)

    @property
    def is_shared(self) -> bool:
        """Whether others than the daemon's user may use the mount."""
        return not self.kernel.isdisjoint({"allow_other", "allow_root"})


def parse(options: list[str], *, for_mount: bool = True) -> Settings:
    """Read each text of `-o`: options between commas, with `\\,` for a comma in a value."""
    settings = Settings()
    for option in (part for text in options for part in re.split(r"(?<!\\),", text)):
        name, _, value = option.replace("\\,", ",").partition("=")
        if name in ("backup", "undo", "as") and not for_mount:
            raise InvalidValueError(f"the option {name} means something only to `msgfs mount`")
        if option in ("ro", "rw"):
            settings.read_only = option == "ro"
        elif option in ("unlock", "exports", "brief", "deep", "text", "headers"):
            setattr(settings, option, True)
        elif name in ("backup", "oab") and value:
            setattr(settings, name, os.path.abspath(os.path.expanduser(value)))
        elif option.lower() in ("as=eml", "as=maildir"):
            settings.shown_as = value.lower()
        elif name == "undo":
            settings.undo = parse_size(value)
        elif name in ("uid", "gid") and value:
            setattr(settings, name, _owner(name, value))
        elif name == "codepage":
            settings.codepage = _codepage(value)
        elif option in _PASSED or _CONTEXT.fullmatch(option):
            settings.kernel.add(option)
        elif not _IGNORED.fullmatch(option):
            raise InvalidValueError(
                f"the option {option} is not known; there are ro, codepage=NUMBER, unlock, "
                "backup=DIR, undo=SIZE, oab=FILE, exports, brief, deep, "
                "text, headers, as=eml, as=maildir, and the usual ones of mount(8)"
            )
    settings.read_only |= settings.shown_as is not None
    return settings


def parse_size(text: str) -> int:
    """A number of bytes, as in `4096`, `500k` or `1.5GiB`. The letters are powers of 1024."""
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise InvalidValueError(f"{text!r} is not a size; write it like 0, 500K, 200M or 2G")
    return int(float(match[1]) * (1 << 10 * " KMGT".index((match[2] or " ").upper())))


def view_options(chosen: Settings) -> Options:
    """The options that decide what the tree of an item shows."""
    return Options(
        codepage=chosen.codepage,
        unlock=chosen.unlock,
        exports=chosen.exports,
        brief=chosen.brief,
        deep=chosen.deep,
        text=chosen.text,
        headers=chosen.headers,
        resolve=_resolver(chosen.oab) if chosen.oab else None,
    )


@cache
def _resolver(book: str) -> Callable[[str], str | None]:
    from msgfs.oab.library import open_address_book

    resolve = open_address_book(book).smtp_address
    resolve("/")  # Builds its indexes now, and not while a reader waits.
    return resolve


def _codepage(value: str) -> int:
    match = re.fullmatch("(?:cp|windows)?-?([0-9]{1,9})", value, re.IGNORECASE)
    if not match:
        raise InvalidValueError(f"the option codepage={value} needs a number, such as 1251")
    codepages.check(int(match[1]))
    return int(match[1])


def _owner(kind: str, value: str) -> int:
    if re.fullmatch("[0-9]{1,10}", value) and int(value) < 0xFFFFFFFF:
        return int(value)
    import grp  # Windows has neither, and only a mount has owners.
    import pwd

    try:
        return pwd.getpwnam(value).pw_uid if kind == "uid" else grp.getgrnam(value).gr_gid
    except KeyError:
        raise InvalidValueError(f"{kind}={value}: there is no such name; give a number") from None
