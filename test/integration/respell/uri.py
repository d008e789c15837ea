# SPDX-License-Identifier: GPL-2.0-or-later
"""URIs that are equal by RFC 3261 19.1.4 and RFC 3966 4."""

import string

UNRESERVED = (string.ascii_letters + string.digits + "-_.!~*'()").encode()


def escape(chance, data, also_plain=b""):
    """Escapes what must be escaped, and a little that need not be."""
    odds = chance.pick(0, 0.1)
    return "".join(
        chr(byte) if byte in UNRESERVED + also_plain and not chance.maybe(odds)
        else "%" + chance.any_case(f"{byte:02x}") for byte in data)


def respell(chance, uri):
    scheme, _, rest = uri.partition(":")
    if scheme == "tel":
        rest = "+" + "".join(chance.pick("", "", "-", ".", "(", ")") + digit for digit in rest[1:])
    else:
        user, _, place = rest.partition("@")
        host, semicolon, params = place.partition(";")
        rest = f"{escape(chance, user.encode())}@{chance.any_case(host)}{semicolon}{params}"
    return f"{chance.any_case(scheme)}:{rest}"
