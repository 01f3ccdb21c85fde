"""The content of a winmail.dat."""

from msgfs.rtf import compression
from tests.support import messages as m
from tests.support import unwrapping
from tests.support import wrappings as w


def seeds() -> list[bytes]:
    meeting = {m.CLASS: "IPM.Appointment", m.RTF: compression.compress(rb"{\rtf1 a}")}
    return [w.rich_tnef(), w.tnef(w.tnef_file(b"w", w.tnef(values=meeting)))]


def check(data: bytes) -> None:
    unwrapping.check(m.file("winmail.dat", data))
