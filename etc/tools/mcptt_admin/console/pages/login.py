# SPDX-License-Identifier: GPL-2.0-or-later
"""Logging in and out, and a person's own account."""

import logging
from dataclasses import asdict, replace

from flask import request, session, url_for

from ...errors import AdminError
from ..accounts import NOBODY, SESSION, SESSION_SECONDS, Person, account_name, password_hash
from ..errors import Problem
from ..visit import Data, Done, Visit, text

LOG_TIMEOUT = 2
log = logging.getLogger("console")


def home(visit: Visit) -> Done:
    return Done("", url_for("now.calls"))


def form(visit: Visit) -> Data | Done:
    if visit.person is not NOBODY and request.method == "GET":
        return home(visit)
    return {"expired": session.pop(SESSION, None) is not None}


def password(name: str) -> str:
    return text(name, 1024, strip=False)


def check_password(visit: Visit, name: str, wrong: str) -> Person:
    console, address = visit.console, request.remote_addr or ""
    console.throttle.count(name, address)
    person = console.accounts.find(name)
    if not console.accounts.has_password(name, password("password")) or not person:
        # A name that is no account's may be a password, typed in the wrong field.
        log.warning("wrong password for %s from %s", person.name if person else "nobody", address)
        raise Problem(403, wrong)
    console.throttle.forget(name, address)
    return person


def note(visit: Visit, person: Person, event: str) -> None:
    """Needs no Kamailio, since a person must be able to log in and learn that it is down."""
    log.info("%s of %s from %s", event, person.name, request.remote_addr)
    server = replace(visit.console.server, timeout=LOG_TIMEOUT)
    try:
        Visit(replace(visit.console, server=server), person).log(
            event, role=person.role, address=request.remote_addr)
    except AdminError as error:
        log.warning("that is not in Kamailio's log: %s", error)


def begin_session(visit: Visit, person: Person) -> None:
    visit.console.accounts.end(session.get(SESSION, ""))
    session.clear()
    session[SESSION] = visit.console.accounts.issue(person, SESSION, SESSION_SECONDS)


def log_in(visit: Visit) -> Done:
    person = check_password(visit, account_name(text("name")), "The name or the password is wrong.")
    note(visit, person, "login")
    begin_session(visit, person)
    return home(visit)


def log_out(visit: Visit) -> Done:
    visit.console.accounts.end(session[SESSION])
    session.clear()
    note(visit, visit.person, "logout")
    return Done("You have logged out.", url_for("login.form"))


def account(visit: Visit) -> Data:
    return asdict(visit.person)


def change_password(visit: Visit) -> Done:
    if password("new") != password("again"):
        raise Problem(400, "The two new passwords differ.")
    check_password(visit, visit.person.name, "The present password is wrong.")
    hashed = password_hash(password("new"))
    visit.log("password-change")
    visit.console.accounts.set_password(visit.person, hashed)
    begin_session(visit, visit.person)
    return Done("Your password is changed, and your other sessions have ended.",
                url_for("login.account"))
