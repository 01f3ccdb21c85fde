"""Making `msgfs open` what a double click on a .msg file starts, by the rules of freedesktop.org.

That takes a MIME type, a desktop entry, and a line in the user's list of default programs.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from msgfs.errors import MsgfsError

MEDIA_TYPE = "application/vnd.ms-outlook"
_ENTRY_NAME = "msgfs.desktop"
_DEFAULTS = "[Default Applications]"
_TYPE_DEFINITION = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{MEDIA_TYPE}">
    <comment>Outlook message</comment>
    <sub-class-of type="application/x-ole-storage"/>
    <generic-icon name="mail-unread"/>
    <glob pattern="*.msg"/>
    <glob pattern="*.oft"/>
  </mime-type>
</mime-info>
"""
_ENTRY = f"""\
[Desktop Entry]
Type=Application
Name=msgfs
Comment=Read an Outlook message in the web browser
Exec={{program}} open --desktop %f
Icon=mail-unread
Terminal=false
NoDisplay=true
MimeType={MEDIA_TYPE};
"""


def install() -> list[Path]:
    """Set all three up for this user, and return the files that were written."""
    if not shutil.which("update-mime-database"):
        raise MsgfsError("update-mime-database is missing; install shared-mime-info")
    definition, entry = _own_files()
    for path, text in ((definition, _TYPE_DEFINITION), (entry, _ENTRY.format(program=_program()))):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    _update_databases()
    return [definition, entry, *_set_default(is_wanted=True)]


def remove() -> list[Path]:
    """Undo `install`, and return the files that were removed or changed."""
    present = [path for path in _own_files() if path.exists()]
    for path in present:
        path.unlink()
    if present:
        _update_databases()
    return present + _set_default(is_wanted=False)


def _home(variable: str, default: str) -> Path:
    folder = os.environ.get(variable, "")
    return Path(folder) if os.path.isabs(folder) else Path.home() / default


def _own_files() -> tuple[Path, Path]:
    data = _home("XDG_DATA_HOME", ".local/share")
    return data / "mime/packages/msgfs.xml", data / "applications" / _ENTRY_NAME


def _program() -> str:
    """Return this installation's command for an `Exec` key, since a desktop has its own PATH."""
    python = sys.executable.replace("%", "%%")
    if not re.fullmatch(r"[\w/.+%-]+", python):
        # One backslash is for the quotes, and each is doubled for the file's format.
        python = '"' + re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\") + '"'
    # Without -P, Python would import from the current folder, which may hold a stranger's files.
    return f"{python} -P -m msgfs"


def _update_databases() -> None:
    definition, entry = _own_files()
    for tool, folder in (
        ("update-mime-database", definition.parents[1]),
        ("update-desktop-database", entry.parent),
    ):
        if shutil.which(tool) and folder.is_dir():
            result = subprocess.run([tool, folder], capture_output=True, text=True, check=False)
            if result.returncode:
                raise MsgfsError(f"{tool} failed: {result.stderr.strip()}")


def _set_default(*, is_wanted: bool) -> list[Path]:
    """Put msgfs before the type's other default programs, or take it out. Return what changed."""
    path = _home("XDG_CONFIG_HOME", ".config") / "mimeapps.list"
    before = path.read_text("utf-8", "surrogateescape") if path.exists() else ""
    lines = [each for line in before.splitlines() if (each := _without_msgfs(line)) is not None]
    if is_wanted:
        lines += [] if _DEFAULTS in lines else [_DEFAULTS]
        at = lines.index(_DEFAULTS) + 1
        end = next((n for n in range(at, len(lines)) if lines[n].startswith("[")), len(lines))
        own = next((n for n in range(at, end) if _key(lines[n]) == MEDIA_TYPE), None)
        if own is None:
            lines.insert(at, f"{MEDIA_TYPE}={_ENTRY_NAME};")
        else:
            lines[own] = f"{MEDIA_TYPE}={_ENTRY_NAME};{lines[own].partition('=')[2].strip()}"
    if lines == before.splitlines():
        return []
    path.parent.mkdir(parents=True, exist_ok=True)
    real = path.resolve()  # It is often a link into the user's own collection of settings.
    staged = real.with_name(f".{real.name}.msgfs")
    staged.write_text("".join(f"{line}\n" for line in lines), "utf-8", "surrogateescape")
    if real.exists():
        shutil.copymode(real, staged)
    staged.replace(real)
    return [path]


def _key(line: str) -> str:
    return line.partition("=")[0].strip()


def _without_msgfs(line: str) -> str | None:
    """Return a line of mimeapps.list without msgfs, or None if it names nothing else."""
    programs = line.partition("=")[2].strip().split(";")
    if _key(line) != MEDIA_TYPE or _ENTRY_NAME not in programs:
        return line
    others = ";".join(each for each in programs if each != _ENTRY_NAME)
    return f"{MEDIA_TYPE}={others}" if others else None
