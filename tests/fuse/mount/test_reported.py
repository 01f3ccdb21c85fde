"""The cases that users of other readers have reported, each line of their expected.jsonl."""

import json
from hashlib import sha256

from tests.export.reading import parse_mail
from tests.support import messages as m
from tests.support.mounting import sh


def look_at(root, look):
    """Return the texts or contents that a `look` stands for."""
    kind, _, what = look.partition(":")
    if kind == "summary":
        lines = (root / "summary.txt").read_text().splitlines()
        return [line.removeprefix(f"{what}: ") for line in lines if line.startswith(f"{what}: ")]
    if kind == "named":
        return [path.read_bytes() for path in root.rglob(f"*{what}") if path.is_file()]
    if kind != "eml":
        return [(root / look).read_bytes().decode()]
    mail = parse_mail((root / ".export/message.eml").read_bytes())
    leaves = [part for part in mail.walk() if not part.is_multipart()]
    if what == "text":
        return [mail.get_body(["plain"]).get_content()]
    return {
        "parts": [part.get_content_type() for part in mail.walk()],
        "names": [part.get_filename() or "" for part in leaves],
        "payloads": [part.get_payload(decode=True) for part in leaves],
    }.get(what) or list(map(str, mail.get_all(what, [])))


def holds(case, found):
    if "sha256" in case:
        return case["sha256"] in (sha256(content).hexdigest() for content in found)
    if case["test"] == "is":
        return found == [case["value"]]
    return bool(found) and any(case["value"] in text for text in found) == (case["test"] == "has")


def test_every_reported_case_reads_as_expected(mount, shared):
    folder = shared / "cases/reported"
    cases = list(map(json.loads, (folder / "expected.jsonl").read_text().splitlines()))
    point = mount(folder, "ro")
    assert len(cases) >= 39
    assert [
        each for each in cases if not holds(each, look_at(point / each["file"], each["look"]))
    ] == []


def test_an_edit_wins_over_the_header_in_the_next_mount_too(mount, tmp_path):
    imported = 133540164000000000
    header = "From: Carl <carl@example.com>\r\nDate: Mon, 20 Nov 2023 10:00:00 +0000\r\n"
    values = {0x00390040: imported, 0x30070040: imported, 0x007D001F: header, 0x0C1A001F: "Carl"}
    source = m.write(tmp_path / "x.msg", m.message(values))
    point = mount(source)
    assert look_at(point, "summary:Date") == ["2023-11-20T10:00:00Z"]
    sh(
        "echo 2024-03-04T09:01Z >PidTagClientSubmitTime; echo Nina >PidTagSenderName",
        point / "properties",
    )
    mount.unmount(point)
    point = mount(source)
    assert look_at(point, "summary:Date") == ["2024-03-04T09:01:00Z"]
    assert look_at(point, "eml:Date") == ["Mon, 04 Mar 2024 09:01:00 +0000"]
    assert (
        look_at(point, "summary:From") == look_at(point, "eml:From") == ["Nina <carl@example.com>"]
    )
