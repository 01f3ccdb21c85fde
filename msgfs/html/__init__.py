"""HTML of any quality: its character set, its tags, and its text."""
