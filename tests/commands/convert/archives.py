"""Made-up messages to convert, and the files that come of them."""

from datetime import UTC, datetime

import msgfs

DATE = datetime(2024, 2, 1, 9, 30, tzinfo=UTC)


def write(path, text="Some text.\n", attachment=None, **properties):
    message = msgfs.new_message()
    message.subject = path.stem.encode(errors="replace").decode()
    message.body_text = text
    message.add_recipient("bob@example.com", "Bob")
    if attachment:
        message.add_attachment("data.bin", attachment)
    message["PidTagClientSubmitTime"] = DATE
    for name, value in {"PidTagMessageFlags": 1, **properties}.items():
        message.set_value(name, value)
    path.parent.mkdir(parents=True, exist_ok=True)
    message.save_as(path, overwrite=True)
    return path


def files(folder):
    """The bytes of every file below a folder, hidden ones too."""
    found = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in found}


def versions(folder):
    """What changes when a file is written again."""
    found = ((path, path.stat()) for path in folder.rglob("*") if path.is_file())
    return {path: (status.st_ino, status.st_ctime_ns) for path, status in found}


#: The messages of which release 485d859 made the mailboxes in `released.json`.
IN_FOLDERS = (
    *("top", "same", "Inbox/same", "Inbox/in", "Inbox/Sub/deep", "Entwürfe/draft"),
    *("R&D/lab", "~old/past", "Sent/out", "Entw&APw-rfe 2/imported"),
)


def write_folders(folder, names=IN_FOLDERS):
    for name in names:
        key = name.encode().ljust(16)[:16]
        write(folder / f"{name}.msg", f"From {name}\n", PidTagSearchKey=key)
    return folder
