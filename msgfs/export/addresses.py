"""The people of a message, with addresses that Internet formats can hold."""

import re
from contextlib import suppress

from msgfs.mime import fields
from msgfs.msg.persons import Person

_ATOM = r"[\w!#$%&'*+/=?^`{|}~-]+"
_DOT_ATOM = re.compile(rf"{_ATOM}(?:\.{_ATOM})*")
_DOMAIN = re.compile(r"[\w-]+(?:\.[\w-]+)*|\[[0-9A-Za-z:.]+\]")
#: An account on the machine that the mail was sent on, such as `root`.
_ACCOUNT = re.compile(r"[a-z_][a-z0-9_.+%!-]{0,63}")
_LONGEST = 254


def internet(person: Person) -> str | None:
    """Return the SMTP address, or an Exchange address in IMCEAEX form, in no real domain."""
    if address := _well_formed(person.smtp or person.address):
        return address
    if not person.address.startswith("/") or len(person.address) > _LONGEST:
        return None
    return f"IMCEAEX-{re.sub('[^A-Za-z0-9=-]', _wrapped, person.address)}@invalid"


def mailbox(person: Person) -> str:
    """Return a person for an address field; one without address is an empty group (RFC 6854)."""
    address = person.address if _is_local(person) else internet(person)
    if address is None:
        name = fields.phrase(str(person))
        return f"{name} :;" if name.endswith("?=") else f"{name}:;"
    if person.name.strip("' ") in ("", address, person.address):
        return address
    return f"{fields.phrase(person.name)} <{address}>"


def _is_local(person: Person) -> bool:
    return not person.smtp and bool(_ACCOUNT.fullmatch(person.address))


def _well_formed(address: str) -> str | None:
    local, _, domain = address.strip().strip("<>").rpartition("@")
    if not local or len(address) > _LONGEST or not _DOMAIN.fullmatch(domain):
        return None
    if not local.isprintable() or "=?" in local or local.upper().startswith("/O="):
        return None
    if not domain.isascii():
        with suppress(UnicodeError):
            domain = domain.encode("idna").decode()
    if not _DOT_ATOM.fullmatch(local):
        local = fields.quoted(local.strip('"'))
    return f"{local}@{domain}"


def _wrapped(match: re.Match[str]) -> str:
    if match[0] == "/":
        return "_"
    return "".join(f"+{byte:02X}" for byte in match[0].encode(errors="replace"))
