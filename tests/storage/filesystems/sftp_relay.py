"""Stands between sshfs and a local sftp-server, and fails renames as a file of rules says.

The rules are words, one of which is used up by each rename:

- `ok`;
- `fail`, which changes nothing;
- `lose`, which removes the target and then fails, as a server without atomic renames may.

A word that ends in `*` is never used up. `busy*` fails only the renames of open files.
"""

import os
import struct
import subprocess
import sys
from pathlib import Path

RENAME, EXTENDED = 18, 200


def strings(data):
    found = []
    while data:
        size = int.from_bytes(data[:4], "big")
        found.append(data[4 : 4 + size])
        data = data[4 + size :]
    return found


def relayed(packet, rules):
    is_rename = packet[0] == RENAME or (packet[0] == EXTENDED and b"posix-rename" in packet[:40])
    if not is_rename or not (words := rules.read_text().split()):
        return packet
    *extension, old, new = strings(packet[5:])
    rule = words[0].rstrip("*")
    rules.write_text(" ".join(words[rule == words[0] :]))
    if rule == "lose" and os.path.exists(new):
        os.unlink(new)
    if rule in ("fail", "lose") or (rule == "busy" and b".fuse_hidden" in new):
        old = b"/"
    return packet[:5] + b"".join(struct.pack(">I", len(s)) + s for s in (*extension, old, new))


with subprocess.Popen(["/usr/lib/openssh/sftp-server"], stdin=subprocess.PIPE) as server:
    while head := sys.stdin.buffer.read(4):
        packet = relayed(sys.stdin.buffer.read(int.from_bytes(head, "big")), Path(sys.argv[1]))
        server.stdin.write(struct.pack(">I", len(packet)) + packet)
        server.stdin.flush()
