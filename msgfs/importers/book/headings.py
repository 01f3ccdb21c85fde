"""The headings of columns: property names, and what Outlook, directories and people call them."""

import difflib
import re
from functools import cache

from msgfs.mapi import catalogue
from msgfs.oab.cells import NAME_HEADING

DN = "PidTagEmailAddress"
ADDRESS = "PidTagSmtpAddress"
PROXIES = "PidTagAddressBookProxyAddresses"
MANAGER = "PidTagAddressBookManager"
MEMBERS = "PidTagAddressBookMember"
MEMBER_OF = "PidTagAddressBookIsMemberOfDistributionList"
#: A row is matched with a record by one of these.
KEYS = (NAME_HEADING, DN, ADDRESS)

#: Without case, blanks and punctuation. Of two headings for one property, the earlier here counts.
_USUAL = {
    DN: "legacyexchangedn legacydn exchangedn x500 dn",
    ADDRESS: "primarysmtpaddress smtpaddress emailaddress email mail smtp primaryemail workemail "
    "businessemail email1value email1 windowsemailaddress mailaddress",
    PROXIES: "proxyaddresses emailaddresses",
    "PidTagDisplayName": "displayname fullname name cn",
    "PidTagGivenName": "givenname firstname forename first",
    "PidTagSurname": "surname lastname familyname sn last",
    "PidTagMiddleName": "middlename",
    "PidTagInitials": "initials",
    "PidTagAccount": "alias mailnickname account uid samaccountname username",
    "PidTagTitle": "jobtitle organizationtitle position title",
    "PidTagCompanyName": "company companyname organizationname organization organisation o",
    "PidTagDepartmentName": "department departmentname organizationdepartment dept ou",
    "PidTagOfficeLocation": "officelocation office physicaldeliveryofficename room",
    "PidTagBusinessTelephoneNumber": "businessphone workphone officephone telephonenumber "
    "phonenumber telephone phone tel",
    "PidTagBusiness2TelephoneNumbers": "businessphone2 othertelephone",
    "PidTagHomeTelephoneNumber": "homephone",
    "PidTagHome2TelephoneNumbers": "homephone2 otherhomephone",
    "PidTagMobileTelephoneNumber": "mobilephone mobilenumber mobile cellphone cell",
    "PidTagPrimaryFaxNumber": "businessfax faxnumber fax facsimiletelephonenumber",
    "PidTagPagerTelephoneNumber": "pager pagernumber",
    "PidTagAssistant": "assistant assistantname assistantsname",
    "PidTagAssistantTelephoneNumber": "assistantphone assistantsphone",
    "PidTagStreetAddress": "businessstreet streetaddress street",
    "PidTagLocality": "businesscity city town locality l",
    "PidTagStateOrProvince": "businessstate stateorprovince stateprovince state province st",
    "PidTagPostalCode": "businesspostalcode postalcode postcode zipcode zip",
    "PidTagCountry": "businesscountryregion countryorregion countryregion country co",
    "PidTagComment": "notes note comment comments description info",
    MANAGER: "manager",
    MEMBERS: "members member uniquemember",
    MEMBER_OF: "memberof",
    "PidTagThumbnailPhoto": "thumbnailphoto jpegphoto",
    "PidTagAddressBookX509Certificate": "usercertificate",
    "PidTagUserX509Certificate": "usersmimecertificate",
}
_TAG = re.compile(r"0x([0-9a-f]{8})( \(\d+\))?", re.IGNORECASE)


def property_for(heading: str) -> str | None:
    """Return the key for the cells under a heading, or None if it is not known."""
    if tag := _TAG.fullmatch(heading.strip()):
        return f"0x{tag[1].upper()}{tag[2] or ''}"
    return _known().get(_bare(heading), (None, 0))[0]


def rank(heading: str) -> int:
    """Of two headings for one property, the one with the lower rank counts."""
    return _known().get(_bare(heading), ("", 0))[1]


def is_own(heading: str) -> bool:
    """Whether msgfs itself writes this heading."""
    return property_for(heading) is not None and not rank(heading)


def why_unknown(heading: str) -> str:
    similar = difflib.get_close_matches(_bare(heading)[:100], _known(), 1, 0.8)
    hint = f"; is it {_known()[similar[0]][0]}?" if similar else ""
    return f"no property has this heading{hint}"


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).lower()


@cache
def _known() -> dict[str, tuple[str, int]]:
    own = [NAME_HEADING, *(name for name in catalogue.names() if name.startswith("PidTag"))]
    return {_bare(name): (name, 0) for name in own} | {
        heading: (name, place)
        for name, usual in _USUAL.items()
        for place, heading in enumerate(usual.split(), 1)
    }
