# SPDX-License-Identifier: GPL-2.0-or-later
"""Every route, and the roles that may use it. Each but the login's is also JSON under /api."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .accounts import NOBODY
from .pages import audit, login, now, permits, users
from .roles import ADMINISTRATOR, AUDITOR, DISPATCHER, ROLES, SUPERVISOR

View = Callable[..., Any]

PUBLIC = (NOBODY.role, *ROLES)
OPERATORS = (DISPATCHER, SUPERVISOR, ADMINISTRATOR)
OVERSEERS = (SUPERVISOR, ADMINISTRATOR, AUDITOR)
# Whoever grants a right does not also approve its use.
APPROVERS = (SUPERVISOR,)
EDITORS = (ADMINISTRATOR,)


class Route(NamedTuple):
    method: str
    path: str
    view: View
    roles: tuple[str, ...]
    template: str = ""
    form: View | None = None  # the page to show again if the input is refused
    shows_problem: bool = False  # the template can do without the view's data
    in_api: bool = True

    @property
    def name(self) -> str:
        return f"{self.view.__module__.rpartition('.')[2]}.{self.view.__name__}"


ROUTES = (
    Route("GET", "/", login.home, ROLES, in_api=False),
    Route("GET", "/login", login.form, PUBLIC, "login.html", in_api=False),
    Route("POST", "/login", login.log_in, PUBLIC, form=login.form, in_api=False),
    Route("POST", "/logout", login.log_out, ROLES, in_api=False),
    Route("GET", "/account", login.account, ROLES, "account.html"),
    Route("POST", "/account", login.change_password, ROLES, form=login.account, in_api=False),

    Route("GET", "/calls", now.calls, ROLES, "now.html", shows_problem=True),
    Route("GET", "/calls/<call_id>", now.call, ROLES, "call.html"),
    Route("POST", "/calls/<call_id>/release", now.release, OPERATORS),

    Route("GET", "/users", users.search, OVERSEERS, "users.html", shows_problem=True),
    Route("GET", "/users/show", users.show, OVERSEERS, "user.html"),
    Route("GET", "/users/explain", users.explain, OVERSEERS, "explain.html", shows_problem=True),
    Route("GET", "/users/export", users.export, OVERSEERS),
    Route("GET", "/users/add", users.add_form, EDITORS, "user_form.html", in_api=False),
    Route("POST", "/users/add", users.add, EDITORS, form=users.add_form),
    Route("GET", "/users/set", users.change_form, EDITORS, "user_form.html", in_api=False),
    Route("POST", "/users/set", users.change, EDITORS, form=users.change_form),
    Route("GET", "/users/remove", users.remove_form, EDITORS, "user_remove.html", in_api=False),
    Route("POST", "/users/remove", users.remove, EDITORS),
    Route("GET", "/users/import", users.import_form, EDITORS, "import.html", in_api=False),
    Route("POST", "/users/import", users.preview, EDITORS, "preview.html", users.import_form),
    Route("POST", "/users/import/apply", users.apply, EDITORS, form=users.import_form),

    Route("GET", "/permits", permits.overview, ROLES, "permits.html"),
    Route("POST", "/permits/<permit_id>/revoke", permits.revoke, OPERATORS),
    Route("GET", "/permits/requests", permits.requests, ROLES, "requests.html"),
    Route("GET", "/permits/new", permits.form, OPERATORS, "permit_form.html", in_api=False),
    Route("POST", "/permits/new", permits.ask, OPERATORS, form=permits.form),
    Route("POST", "/permits/requests/<request_id>/withdraw", permits.withdraw, OPERATORS),
    Route("POST", "/permits/requests/<request_id>/approve", permits.approve, APPROVERS),
    Route("POST", "/permits/requests/<request_id>/decline", permits.decline, APPROVERS),
    Route("POST", "/permits/requests/<request_id>/review", permits.review, APPROVERS),

    Route("GET", "/audit", audit.records, OVERSEERS, "audit.html", shows_problem=True),
    Route("GET", "/audit/timeline", audit.timeline, OVERSEERS, "timeline.html"),
    Route("GET", "/audit/export", audit.export, OVERSEERS),
    Route("GET", "/audit/verification", audit.verification, OVERSEERS, "verification.html"),
    Route("POST", "/audit/verification", audit.verify, OVERSEERS),
    Route("GET", "/audit/records/<call_id>", audit.record, OVERSEERS, "record.html"),
    Route("GET", "/audit/records/<call_id>/proof", audit.proof, OVERSEERS),
)
BY_NAME = {route.name: route for route in ROUTES}
BY_VIEW = {route.view: route for route in ROUTES}
