"""View definitions (MS-OXOCFG 2.2.4).

A view is stored as a packet of columns and a restriction, with its strings in a second property.
`packet` and `restrictions` describe the bytes. `shown` is the same view as people edit it, in
which nothing refers to a column by its position. `document` joins the two properties.
Outlook itself stores XML text instead, which `stored_xml` shows.
"""
