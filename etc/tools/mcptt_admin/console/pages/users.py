# SPDX-License-Identifier: GPL-2.0-or-later
"""Users, their rights, and tables of them."""

import io

from flask import request, url_for
from werkzeug.wrappers import Response

from ...errors import ReadOnly
from ...users.model import ANYONE, User, Wanted, split_targets
from ...users.plan import Plan
from ..errors import Problem
from ..visit import Data, Done, Visit, flag, given, page_size, text
from ..wording import sentence, short_id
from .download import csv_download

LISTENERS_SHOWN = 200
LONGEST_TEXT = 32 * 1024 * 1024


def search(visit: Visit) -> Data:
    users = visit.console.users
    read_only = is_read_only(visit)
    page = users.page(text("search") or None, text("after") or None, page_size())
    return {"users": [user.row() for user in page.items], "total": page.total, "next": page.next,
            "read_only": read_only, "notes": [] if read_only else users.snapshot().notes}


def is_read_only(visit: Visit) -> str | None:
    """Also fails if Kamailio is down, since what the profiles grant depends on its settings."""
    visit.server.status()
    return visit.console.users.read_only()


def find(visit: Visit) -> User:
    mcptt_id = visit.party("mcptt_id", "user")
    if not (user := visit.console.users.snapshot().by_id.get(mcptt_id)):
        raise Problem(404, f"There is no user {short_id(mcptt_id)}.")
    return user


def show(visit: Visit) -> Data:
    read_only, user = is_read_only(visit), find(visit)
    listeners = visit.console.users.listeners_of(user.mcptt_id)
    return {"user": user.row(), "read_only": read_only, "listener_total": len(listeners),
            "listeners": [{"mcptt_id": other.mcptt_id, "name": other.name, "remote_init": remote,
                           "local_init": local}
                          for other, remote, local in listeners[:LISTENERS_SHOWN]]}


def explain(visit: Visit) -> Data:
    """Goes by the rights alone, so that the answer tells nothing of a running call or a permit."""
    listener, talker = visit.party("listening", "listener"), visit.party("listened_to", "talker")
    answers = {kind: visit.server.explain(listener, talker, kind == "local_init", rights_only=True)
               for kind in ("remote_init", "local_init")}
    return {"listening": listener, "listened_to": talker,
            **{kind: {"authorised": bool(answer["authorised"]), "verdict": answer["verdict"]}
               for kind, answer in answers.items()}}


def export(visit: Visit) -> Response:
    visit.log("users-export")
    table = io.StringIO()
    visit.console.users.export(table)
    return csv_download("users", [table.getvalue()])


def check_writable(visit: Visit) -> None:
    if reason := is_read_only(visit):
        raise ReadOnly(reason)


def add_form(visit: Visit) -> Data:
    check_writable(visit)
    return {"user": None}


def change_form(visit: Visit) -> Data:
    check_writable(visit)
    return {"user": find(visit).row()}


def remove_form(visit: Visit) -> Data:
    return change_form(visit)


def read_targets(visit: Visit) -> list[str] | None:
    if flag("anyone"):
        return list(ANYONE)
    if (value := given("targets")) is None:
        return None
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        typed = value
    else:
        # A line without an ID is one user's name, which may have spaces.
        typed = [target for line in text("targets", LONGEST_TEXT).splitlines() if line.strip()
                 for target in (split_targets(line) if {"@", ":"} & set(line) else [line.strip()])]
    return [target if target in ANYONE else visit.spelled_out(target) for target in typed]


def read_user(visit: Visit) -> Wanted:
    """A form leaves out a box that is not ticked. In JSON, what is left out stays as it is."""
    def right(name: str) -> bool | None:
        return None if request.is_json and given(name) is None else flag(name)

    if not text("mcptt_id", 512):
        raise Problem(400, "Give the user's MCPTT ID.")
    return Wanted(visit.party("mcptt_id", "user"),
                  None if given("name") is None else text("name", 1024),
                  right("remote_init"), right("local_init"), read_targets(visit))


def log_wanted(visit: Visit, action: str, wanted: Wanted) -> None:
    """The module's own event has the targets, of which there may be thousands."""
    visit.log(action, mcptt_id=wanted.mcptt_id, remote_init=wanted.remote_init,
              local_init=wanted.local_init)


def plan_data(plan: Plan) -> Data:
    return {"summary": plan.summary, "unchanged": plan.unchanged, "notes": plan.notes,
            "changes": [change.row() for change in plan.changes]}


def changed(message: str, then: str, plan: Plan) -> Done:
    return Done(message, then, {**plan_data(plan), "in_force": plan.in_force},
                " ".join(map(sentence, plan.notes)))


def add(visit: Visit) -> Done:
    wanted = read_user(visit)
    if (wanted.remote_init or wanted.local_init) and not wanted.targets:
        raise Problem(400, "A right needs targets. Name some users, or tick “Anyone”.")
    check_writable(visit)
    log_wanted(visit, "user-add", wanted)
    return changed("The user is added.", url_for("users.show", mcptt_id=wanted.mcptt_id),
                   visit.console.users.add(wanted, by=visit.person.name))


def change(visit: Visit) -> Done:
    wanted = read_user(visit)
    check_writable(visit)
    log_wanted(visit, "user-change", wanted)
    return changed("The changes are saved.", url_for("users.show", mcptt_id=wanted.mcptt_id),
                   visit.console.users.set(wanted, by=visit.person.name))


def remove(visit: Visit) -> Done:
    check_writable(visit)
    mcptt_id = find(visit).mcptt_id
    visit.log("user-remove", mcptt_id=mcptt_id)
    return changed(f"The user {short_id(mcptt_id)} is removed.", url_for("users.search"),
                   visit.console.users.remove([mcptt_id], by=visit.person.name))


def import_form(visit: Visit) -> Data:
    check_writable(visit)
    return {}


def preview(visit: Visit) -> Data:
    check_writable(visit)
    file = request.files.get("table")
    if not (table := file.read() if file else text("table", LONGEST_TEXT, strip=False).encode()):
        raise Problem(400, "Choose a file that holds a table.")
    options: Data = {name: flag(name) for name in ("add_missing", "remove_others")}
    plan = visit.console.users.import_table(table, dry_run=True, **options)
    visit.console.uploads[visit.person.name] = table, options
    return {**plan_data(plan), "digest": plan.digest}


def apply(visit: Visit) -> Done:
    """The digest holds the import to the changes that its preview showed."""
    if not (upload := visit.console.uploads.get(visit.person.name)):
        raise Problem(409, "There is no preview to apply. Choose the file again.")
    table, options = upload
    visit.log("users-import", digest=text("digest"), **options)
    plan = visit.console.users.import_table(table, digest=text("digest"), by=visit.person.name,
                                            **options)
    visit.console.uploads.pop(visit.person.name, None)
    return changed(sentence(f"Imported: {plan.summary}"), url_for("users.search"), plan)
