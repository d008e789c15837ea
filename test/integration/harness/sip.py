# SPDX-License-Identifier: GPL-2.0-or-later
"""SIP messages (RFC 3261 7) and digest credentials (RFC 2617)."""

import hashlib
import re
import secrets

COMPACT = {
    "a": "accept-contact", "b": "referred-by", "c": "content-type",
    "f": "from", "i": "call-id", "k": "supported", "l": "content-length",
    "m": "contact", "r": "refer-to", "t": "to", "v": "via",
    "x": "session-expires",
}
REASONS = {
    100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK",
    480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist",
    486: "Busy Here", 487: "Request Terminated", 488: "Not Acceptable Here",
}


def token():
    return secrets.token_hex(6)


def hostport(host, port):
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split(value, separator):
    """Splits outside quotes and angle brackets."""
    item = rf'(?:"(?:\\.|[^"\\])*"|<[^>]*>|[^{separator}])+'
    return [part.strip() for part in re.findall(item, value)]


def params(value):
    """A header value's parameters; one with no value maps to ''."""
    pairs = (part.partition("=") for part in split(value, ";")[1:])
    return {name.strip().lower(): text.strip() for name, _, text in pairs}


def uri_of(value):
    bracketed = re.search(r"<([^>]*)>", value)
    return bracketed[1] if bracketed else value.split(";")[0].strip()


def _canonical(name):
    return COMPACT.get(name.lower(), name.lower())


class Message:
    """A request or response. Content-Length is added unless it is set."""

    def __init__(self, start_line, fields=(), body=b""):
        self.start_line = start_line
        self.fields = list(fields)
        self.body = body
        self.flow = None  # how it arrived
        self.time = None  # when it was read, by time.monotonic()

    @classmethod
    def parse(cls, data):
        head, _, body = data.partition(b"\r\n\r\n")
        unfolded = re.sub(r"\r\n[ \t]+", " ", head.decode(errors="replace"))
        start_line, *lines = unfolded.split("\r\n")
        pairs = (line.split(":", 1) for line in lines)
        message = cls(start_line, [(n.strip(), v.strip()) for n, v in pairs],
                      body)
        assert int(message.header("Content-Length")) == len(body), data
        return message

    def __bytes__(self):
        lines = [self.start_line] + [f"{n}: {v}" for n, v in self.fields]
        if self.header("Content-Length") is None:
            lines.append(f"Content-Length: {len(self.body)}")
        return "\r\n".join(lines + ["", ""]).encode() + self.body

    def __str__(self):
        return bytes(self).decode(errors="replace")

    def __repr__(self):
        return f"<{self.start_line} (CSeq {self.header('CSeq')})>"

    def copy(self):
        return Message(self.start_line, self.fields, self.body)

    def headers(self, name):
        return [v for n, v in self.fields if _canonical(n) == _canonical(name)]

    def header(self, name):
        return next(iter(self.headers(name)), None)

    def values(self, name):
        """The items of a comma-separated header, over all its lines."""
        return [v for line in self.headers(name) for v in split(line, ",")]

    def update(self, headers):
        """Replaces headers: a list gives several lines, None gives none."""
        for name, value in (headers or {}).items():
            self.fields = [field for field in self.fields
                           if _canonical(field[0]) != _canonical(name)]
            if value is not None:
                lines = value if isinstance(value, list) else [value]
                self.fields += [(name, str(line)) for line in lines]
        return self

    def set_body(self, body):
        """Takes a bodies.Body, or None."""
        self.body = body.data if body else b""
        return self.update({"Content-Type": body.type if body else None})

    @property
    def status(self):
        """None for a request."""
        first, second = self.start_line.split(" ")[:2]
        return int(second) if first == "SIP/2.0" else None

    @property
    def method(self):
        """For a response, the method that it answers."""
        return self.header("CSeq").split()[1]

    @property
    def uri(self):
        return self.start_line.split(" ")[1]

    @property
    def cseq(self):
        return int(self.header("CSeq").split()[0])

    @property
    def call_id(self):
        return self.header("Call-ID")

    @property
    def branch(self):
        return params(self.values("Via")[0]).get("branch")

    @property
    def from_tag(self):
        return params(self.header("From")).get("tag")

    @property
    def to_tag(self):
        return params(self.header("To")).get("tag")

    @property
    def warning(self):
        """The text of the Warning, in the form of TS 24.379 4.4, or None."""
        value = self.header("Warning")
        if value is None:
            return None
        match = re.fullmatch(r'399 \S+ "((?:\\.|[^"\\])*)"', value)
        assert match, f"malformed Warning: {value}"
        return re.sub(r"\\(.)", r"\1", match[1])

    @property
    def identity(self):
        """Equal for a message and its retransmissions."""
        return (self.status, self.method, self.cseq, self.call_id,
                self.branch, self.to_tag)

    def answers(self, request):
        return (self.status is not None and self.method == request.method
                and self.branch == request.branch)


def response_to(request, status, to_tag=None):
    copied = ["via", "from", "to", "call-id", "cseq"]
    if 100 < status < 300:
        copied.append("record-route")
    response = Message(
        f"SIP/2.0 {status} {REASONS.get(status, 'Refused')}",
        [field for field in request.fields if _canonical(field[0]) in copied])
    if to_tag and not request.to_tag:
        response.update({"To": f"{request.header('To')};tag={to_tag}"})
    return response


def hop_request(method, invite, to=None):
    """The CANCEL, or the ACK of a failure, in an INVITE's transaction."""
    return Message(f"{method} {invite.uri} SIP/2.0").update({
        "Via": invite.values("Via")[0],
        "Max-Forwards": 70,
        "Route": invite.headers("Route"),
        "From": invite.header("From"),
        "To": to or invite.header("To"),
        "Call-ID": invite.call_id,
        "CSeq": f"{invite.cseq} {method}",
    })


def _md5(*parts):
    return hashlib.md5(":".join(parts).encode()).hexdigest()


def credentials(request, challenge, username, password):
    """The header that answers a 401 or 407, as a dict."""
    asked, given = {
        401: ("WWW-Authenticate", "Authorization"),
        407: ("Proxy-Authenticate", "Proxy-Authorization"),
    }[challenge.status]
    offer = dict(re.findall(r'(\w+)="([^"]*)"', challenge.header(asked)))
    secret = _md5(username, offer["realm"], password)
    target = _md5(request.method, request.uri)
    value = (f'Digest username="{username}", realm="{offer["realm"]}", '
             f'nonce="{offer["nonce"]}", uri="{request.uri}", algorithm=MD5')
    salt = []
    if "qop" in offer:
        salt = ["00000001", token(), "auth"]
        value += ', nc={}, cnonce="{}", qop={}'.format(*salt)
    digest = _md5(secret, offer["nonce"], *salt, target)
    return {given: f'{value}, response="{digest}"'}
