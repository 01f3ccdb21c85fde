"""What a person can reach in a message, and what of it is damaged. Start with `walk.py`."""
