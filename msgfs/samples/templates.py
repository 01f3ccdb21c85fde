"""A made-up display template file: a dialog for people, and one that builds an SMTP address."""

import os

from msgfs.mapi import codepages
from msgfs.oab.templates import container, stored
from msgfs.oab.templates.document import Document
from msgfs.xml import xmltext

_DOCUMENTS = {
    "mail-user": """
        <template>
          <name>Sample person</name>
          <dn>/o=Example/ou=Samples/cn=Templates/cn=0</dn>
          <controls>
            <page text="General"/>
            <label text="&amp;Name:" x="6" y="8" width="60" height="8"/>
            <edit property="PidTagDisplayName" text="*" x="70" y="6" width="180" height="12"
                  size="256"/>
            <label text="&amp;Title:" x="6" y="24" width="60" height="8"/>
            <edit property="PidTagTitle" text="*" x="70" y="22" width="180" height="12" size="64"/>
          </controls>
        </template>
    """,
    "address-0": """
        <template>
          <name>Sample address</name>
          <dn>/o=Example/ou=Samples/cn=Templates/cn=SMTP</dn>
          <controls>
            <page text="Address"/>
            <label text="&amp;Account:" x="6" y="8" width="60" height="8"/>
            <edit property="PidTagAccount" text="*" x="70" y="6" width="180" height="12"
                  size="64" flags="editable required"/>
          </controls>
          <script>
            <jump-if-missing property="PidTagAccount" to="none"/>
            <emit property="PidTagAccount"/>
            <emit text="@example.com"/>
            <halt/>
            <error label="none"/>
          </script>
        </template>
    """,
}


def write(folder: str) -> None:
    blank = Document(container.Template(), codepages.DEFAULT)
    templates = {
        kind: blank.edited(xmltext.parse(text.encode())) for kind, text in _DOCUMENTS.items()
    }
    plain = container.Container(container.empty(1)).with_templates(templates)
    books = os.path.join(folder, "address-books")
    os.makedirs(books, exist_ok=True)
    content = stored.compressed(plain, stored.Compression.LZX)
    stored.create_file(os.path.join(books, "lng0409-1.lzx"), content, plain, overwrite=True)
