"""What becomes of writes, renames and removals, so that no ordinary command loses data.

A filesystem sees requests, not intentions, so some guessing cannot be avoided. A guess may choose
where bytes go. It never decides whether they survive. A name in an item is in one of these states:

    state          its bytes are            request              next state
    -------------  -----------------------  -------------------  ------------------------------
    (absent)                                create               being written, or kept
    stored         in the source            open for writing     being written
                                            unlink               absent, or removed
                                            rename to a backup   renamed away
    being written  in an `OpenFile`; the    close, fsync         stored
                   old ones in the source   a refusal, a signal  as it was before
    emptied        in the source still      write                being written
                                            the last close       stored
    kept           in the kept area         unlink               absent
                                            rename to a value    absent; that value is stored
    removed        hidden; it goes with     rmdir of its part    absent
                   its part, or it cannot   a pause              absent
                   be absent (body.txt)     create               being written
    renamed away   in the source, hidden;   create, rename onto  being written, stored
                   a copy is kept           unlink of the copy   absent
                                            a pause              absent; the copy stays

The rules, and the files that hold them:

1. Success means stored, in the source or in the kept area: `writing` and `temporary_names`.
2. A removal that succeeded has happened: `removing`, `recursive_removal`, `renaming`.
3. A refused command leaves the source as it was: `removing`, `writing`, `copying`, on `steps`.
   A copy of a directory is true, or leaves nothing: `copying`, on `new_parts`.
4. Saving what was read changes nothing: `msgfs.view.nodes.Directory.save`.
5. Replacing is not removing and adding: `writing` and `renaming`, on `steps`.
6. Every save can be undone: `msgfs.sources.history`.

`rules.SavingRules` is the way in, and `overlay` shows the result. All of it is synchronous and
knows no pyfuse3. Calls about one item must not overlap.
"""
