"""Messages (MS-OXMSG): properties, recipients and attachments in the storages of a compound file.

The model edits the storage tree in place and keeps no copy of any value, so that what was not
edited is written back as the bytes it was.

Start with `message`. Other packages open a file through `library`, and then use `Message`,
`Recipient` and `Attachment`. All three are a `bag.StoredBag`, which finds properties by name in a
`store.PropertyStore`, which knows them by tag. `envelope` says who a message is from and to,
`bodies` what it says, and `rules` what follows an edit.
"""
