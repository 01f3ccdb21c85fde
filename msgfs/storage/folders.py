"""Making folders at any depth. `os.makedirs` calls itself for each level, so it fails on some."""

import os


def make_folders(path: str) -> list[str]:
    """Make a folder and those above it. Return the ones that were missing, from the top down."""
    missing = []
    while path and not os.path.lexists(path):
        missing.append(path)
        path = os.path.dirname(path)
    missing.reverse()
    for folder in missing:
        os.makedirs(folder, exist_ok=True)
    return missing
