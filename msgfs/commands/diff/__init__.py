"""What differs between two address books or two messages, field by field.

Read `difference` first. `books` and `messages` find differences, and `report` prints them.
"""
