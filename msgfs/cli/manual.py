"""The manual page, in troff."""

from collections.abc import Mapping

from msgfs import __version__
from msgfs.cli.arguments import Argument, Command
from msgfs.cli.options import DASH_O, OPTIONS

_DESCRIPTION = (
    "Each message or address book in SOURCE appears as a directory. A message has summary.txt, "
    "its bodies, a text file for each property, and its recipients and attachments. An address "
    "book has a directory for each record.",
    "When a file that was written is closed, the edit is in the source and on disk. A bad value "
    "is refused, the old one stays, and the reason is in .msgfs/log at the root of the mount.",
    "The command mount may be left out, which is how mount(8) calls msgfs.",
)
_FSTAB = "/srv/mail /mnt/mail fuse.msgfs ro,allow_other,nofail 0 0"
_STATUS = (
    "0 on success; 1 on failure, or if a file was damaged or left undone; 2 for wrong arguments. "
    "find is like grep: 0 if something matched, 1 if nothing did, 2 after an error."
)


def page(commands: Mapping[str, Command]) -> str:
    lines = [f'.TH MSGFS 1 "" "msgfs {__version__}"', ".SH NAME"]
    lines.append(r"msgfs \- Outlook .msg files and Exchange offline address books as directories")
    lines.append(".SH DESCRIPTION")
    for paragraph in _DESCRIPTION:
        lines += ".PP", _text(paragraph)
    lines.append(".SH COMMANDS")
    for name, command in commands.items():
        usage = " ".join(("msgfs", name, *map(_usage, command.arguments)))
        lines += ".TP", f".B {_text(usage)}", _text(command.purpose), ".RS"
        for each in command.arguments:
            if each is not DASH_O and (purpose := each.settings.get("help")):
                lines += ".TP", f".B {_text(_usage(each).strip('[]'))}", _text(purpose % {})
        if command.options:
            lines += ".TP", r".B \-o", _text(", ".join(command.options))
        lines.append(".RE")
    lines += ".SH OPTIONS", _text("Besides the usual ones of mount(8), -o takes:")
    for option, purpose in OPTIONS.items():
        lines += ".TP", f".B {option}", _text(purpose)
    lines += ".SH EXAMPLES", ".nf"
    lines += (_text(f"msgfs {each}") for command in commands.values() for each in command.examples)
    lines += ".fi", ".PP", "In /etc/fstab:", ".PP", _text(_FSTAB)
    lines += ".SH EXIT STATUS", _STATUS, ".SH SEE ALSO", "mount(8), fusermount3(1)"
    return "\n".join(lines) + "\n"


def _usage(argument: Argument) -> str:
    name, settings = argument.names[0], argument.settings
    value = settings.get("metavar") or "|".join(settings.get("choices", ()))
    if settings.get("nargs") == "?":
        return f"[{value}]"
    if name[0] != "-":
        return value + "..." * (settings.get("nargs") == "+")
    text = f"{name} {value}".strip()
    return text if settings.get("required") else f"[{text}]"


def _text(text: str) -> str:
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-").replace("~", r"\(ti")
