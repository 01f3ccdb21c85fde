"""An autocomplete list as libnk2 reads it."""

import io

import pynk2

NICKNAME, DROPDOWN, WEIGHT = 0x6001001F, 0x6003001F, 0x60040003
NAME, ADDRESS, SMTP_ADDRESS = 0x3001001F, 0x3003001F, 0x39FE001F


def rows_of(stream):
    """For each entry, its strings and integers by their tags."""
    file = pynk2.file()
    # The library knows only the versions of an .nk2 file, whose entries are the same.
    file.open_file_object(io.BytesIO(stream[:4] + b"\x0a\0\0\0\1\0\0\0" + stream[12:]))
    return [
        {
            entry.entry_type << 16 | entry.value_type: _value(entry)
            for entry in item.entries
            if entry.value_type in (0x1F, 3)
        }
        for item in file.items
    ]


def _value(entry):
    return entry.data_as_string if entry.value_type == 0x1F else entry.data_as_integer
