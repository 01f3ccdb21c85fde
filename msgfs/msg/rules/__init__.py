"""How an edit carries through to the other places in which a message says the same thing.

One principle holds in every file here: only a copy that agreed before the edit follows it. A value
that someone set apart stays, and `contradictions` reports it.

Start with `plan`. Given the edit of one property, it returns the other values that change, or
refuses the edit, before anything is written. `name_lists`, `placeholders` and `inline_pictures`
instead sum up many parts of a message, and are brought up to date after an edit.
"""
