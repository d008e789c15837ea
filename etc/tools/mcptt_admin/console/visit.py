# SPDX-License-Identifier: GPL-2.0-or-later
"""What a view is given, and what it returns."""

import json
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flask import request

from ..errors import Fault
from ..server import Server
from ..users.reader import canonical_id
from ..users.store import Users
from .accounts import Accounts, Person
from .errors import Problem
from .permit_requests import Requests
from .roles import DISPATCHER
from .store import Store
from .throttle import Throttle
from .verifier import Verifier

Data = dict[str, Any]
ROWS = 50
MOST_ROWS = 500


@dataclass(frozen=True)
class Done:
    """After an action, a browser shows `message` on the page at `then`. The API returns `data`."""

    message: str
    then: str
    data: Data = field(default_factory=dict)
    warning: str = ""  # a result that may not have been meant


@dataclass
class Console:
    """What all requests share."""

    store: Store
    server: Server
    users: Users
    verifier: Verifier
    throttle: Throttle = field(default_factory=Throttle)
    # Held while a request for a permit changes, so that it is decided only once.
    deciding: threading.Lock = field(default_factory=threading.Lock)
    # The table that each person last previewed, and its options.
    uploads: dict[str, tuple[bytes, Data]] = field(default_factory=dict)

    @property
    def accounts(self) -> Accounts:
        return Accounts(self.store)


def given(name: str) -> object:
    """A field of the query for GET, and else of the form or the JSON object."""
    if request.method != "POST":
        return request.args.get(name)
    if not request.is_json:
        return request.form.get(name)
    body = request.get_json(silent=True) if request.get_data() else {}
    if not isinstance(body, dict):
        raise Problem(400, "The body is not a JSON object.")
    return body.get(name)


def text(name: str, longest: int = 255, strip: bool = True) -> str:
    """An absent field is empty."""
    value = given(name)
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise Problem(400, f"The field {name} must be text.")
    value = str(value).strip() if strip else str(value)
    try:
        size = len(value.encode())
    except UnicodeEncodeError:
        raise Problem(400, f"The field {name} is not valid Unicode.") from None
    if "\0" in value:
        raise Problem(400, f"The field {name} holds a NUL character.")
    if size > longest:
        raise Problem(400, f"The field {name} is longer than {longest} bytes.")
    return value


def flag(name: str) -> bool:
    value = given(name)
    if value not in (None, "", True, False, "yes", "no", "true", "false"):
        raise Problem(400, f"The field {name} must be true or false.")
    return value in (True, "yes", "true")


def number(name: str, default: int, lowest: int, highest: int) -> int:
    digits = text(name) or str(default)
    if not (digits.isascii() and digits.isdigit() and lowest <= int(digits) <= highest):
        raise Problem(400, f"The field {name} must be a whole number from {lowest} to {highest}.")
    return int(digits)


def choice(name: str, *allowed: str) -> str | None:
    if (value := text(name)) and value not in allowed:
        raise Problem(400, f"The field {name} must be {' or '.join(allowed)}.")
    return value or None


def page_size() -> int:
    return number("limit", ROWS, 1, MOST_ROWS)


@dataclass
class Visit:
    """One request. `person` is NOBODY only on the login page."""

    console: Console
    person: Person

    @cached_property
    def server(self) -> Server:
        return self.console.server.on_behalf_of(self.person.name)

    @property
    def requests(self) -> Requests:
        return Requests(self.console.store, self.person, self.person.role == DISPATCHER)

    @property
    def visible(self) -> Data:
        """The filters that leave only the calls and permits which this person may see."""
        own = self.person.mcptt_id or None
        return {"not_listened_to": own,
                "listening": own if self.person.role == DISPATCHER else None}

    def log(self, action: str, **detail: object) -> None:
        """Call it before acting: it raises unless the event has been committed."""
        try:
            self.server.log(action, json.dumps(detail, ensure_ascii=False))
        except Fault as error:
            raise Problem(503, f"Nothing was done, because it could not be logged: {error}."
                          ) from None

    def spelled_out(self, typed: str) -> str:
        """Turns a user's name, or the first part of an MCPTT ID, into the whole ID."""
        if typed.lower().startswith(("sip:", "sips:", "tel:")):
            return typed
        if "@" in typed:
            return f"sip:{typed}"
        found = [user.mcptt_id for user in self.console.users.snapshot().find(typed)
                 if typed.casefold() in (user.name.casefold(),
                                         user.mcptt_id.partition(":")[2].split("@")[0].casefold())]
        if len(found) == 1:
            return found[0]
        raise Problem(400, f"{'Several users are' if found else 'No user is'} called “{typed}”. "
                           "Give the whole MCPTT ID, like name@example.org.")

    def party(self, name: str, label: str) -> str:
        """The canonical MCPTT ID of the user that a field names."""
        if not (typed := text(name, 512)):
            raise Problem(400, f"Name the {label}.")
        return canonical_id(self.spelled_out(typed))
