"""An mbox: its messages cover the file, each is listed, and quoting is undone exactly."""

from itertools import pairwise

from msgfs.export import maildir
from msgfs.mime import mbox
from msgfs.msg import mail_state
from msgfs.sources.containers.mbox import Mbox

_ENTRIES = (
    b"From a Thu Feb  1 09:30:00 2024\nX-IMAP: 1 1\nContent-Length: 11\n\n>From here\n\n",
    b"From - \r\nX-Mozilla-Status: 0009\r\nSubject: =?utf-8?q?=C3=BC?=\r\n\r\ntext\r\n",
    b"From 1@x Tue Apr 02 09:30:00 +0000 2024\nX-Gmail-Labels: Unread\nX-Msgfs-State: S\n\n",
)


def seeds() -> list[bytes]:
    return [*_ENTRIES, b"".join(_ENTRIES), b".Entw&APw-rfe.R&-D"]


def check(data: bytes) -> None:
    spans = list(mbox.spans(data))
    assert all(one[0] < one[1] == other[0] for one, other in pairwise([*spans, (len(data), 0)]))
    assert len({entry.name for entry in Mbox(data).entries()}) == len(spans)
    for start, stop in spans:
        assert len(mbox.read(data, start, stop)) < stop - start
        mail_state.from_fields(mbox.header(data, start).field, mail_state.State(0))
    mail = b"X-Msgfs-State: -\n\n" + data + b"\n"
    written = b"".join(mbox.entry([mail], "", 0)) * 2
    assert [mbox.read(written, *span)[:] for span in mbox.spans(written)] == [mail] * 2
    name = data[:255].decode(errors="surrogateescape").replace("/", "")
    assert not any("/" in each or each == ".." for each in maildir.folder_of(name))
