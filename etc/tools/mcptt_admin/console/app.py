# SPDX-License-Identifier: GPL-2.0-or-later
"""The Flask application: who is asking, whether they may, and the answer as a page or as JSON."""

import hmac
import secrets
from functools import partial
from typing import Any

from flask import Flask, flash, jsonify, redirect, render_template, request, session, url_for
from markupsafe import Markup
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from ..errors import AdminError, Fault, NotRunning, ReadOnly, TableError, Unreachable
from ..version import VERSION
from . import wording
from .accounts import NOBODY, SESSION, TOKEN, Person
from .errors import Problem
from .pages.permits import awaiting
from .routes import BY_NAME, BY_VIEW, ROUTES, Route
from .visit import Console, Data, Done, Visit

API = "/api"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
                               "img-src 'self'; connect-src 'self'; form-action 'self'; "
                               "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin"}
HEADINGS = {400: "That cannot be done", 403: "Not allowed", 404: "Not found",
            409: "That cannot be done", 503: "The service is not available"}
# Only an administrator, who may send a table of users, needs more.
LARGEST_ANONYMOUS_BODY = 16 * 1024


def is_api() -> bool:
    return request.path.startswith(f"{API}/")


def identify(console: Console) -> Person:
    """The API takes only a token, which no browser sends by itself, so it needs no CSRF token."""
    if is_api():
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        found = scheme.lower() == "bearer" and console.accounts.holder(token.strip(), TOKEN)
    else:
        found = SESSION in session and console.accounts.holder(
            session[SESSION], SESSION, is_activity="X-Live-Update" not in request.headers)
    return found or NOBODY


def csrf_field() -> Markup:
    token = session.setdefault("csrf", secrets.token_urlsafe())
    return Markup('<input type="hidden" name="csrf" value="{}">').format(token)


def check_csrf() -> None:
    if "csrf" not in session or not hmac.compare_digest(
            session["csrf"].encode(), request.form.get("csrf", "").encode()):
        raise Problem(403, "This form is out of date, so nothing was done. Open the page again.")


def as_problem(error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, HTTPException):
        return Problem(error.code or 500, {404: "There is no such page.", 500: (
            "The console has failed. Its log has the details.")}.get(error.code or 500, error.name))
    if isinstance(error, Unreachable):
        state = "down" if isinstance(error, NotRunning) else "not answering"
        return Problem(503, f"Kamailio is {state}, so calls can be neither seen nor controlled. "
                            f"Tell whoever runs the server: “{str(error).partition('; is ')[0]}”.")
    if isinstance(error, OSError):
        return Problem(500, f"The console cannot use {error.filename or 'a file'}: "
                            f"{error.strerror}.")
    if isinstance(error, Fault):
        return Problem(error.code if error.code < 500 else 503, wording.sentence(error))
    if isinstance(error, TableError):
        return Problem(400, "The table cannot be imported, and nothing was changed.")
    return Problem(409 if isinstance(error, ReadOnly) else 400, wording.sentence(error))


def render(visit: Visit, template: str, data: Data, status: int = 200) -> Response:
    person = visit.person
    return Response(render_template(
        template, **data, person=None if person is NOBODY else person,
        may=lambda name: person.role in BY_NAME[name].roles,
        waiting=awaiting(visit)), status, mimetype="text/html")


def refuse(visit: Visit, error: Exception, route: Route | None = None) -> Response:
    problem = as_problem(error)
    lines = error.problems if isinstance(error, TableError) else ()
    if is_api():
        response = jsonify(error=str(problem), **{"problems": lines} if lines else {})
        response.status_code = problem.status
        if problem.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response
    if route and route.form:
        try:
            return render(visit, BY_VIEW[route.form].template, {
                **route.form(visit), "problem": problem, "problems": lines}, problem.status)
        except (AdminError, OSError):
            pass  # The form cannot be shown either.
    # Its filter can then be corrected, and a live page recovers by itself.
    if route and route.shows_problem:
        return render(visit, route.template, {"problem": problem}, problem.status)
    return render(visit, "error.html", {
        "heading": HEADINGS.get(problem.status, "Something has gone wrong"),
        "message": problem, "status": problem.status}, problem.status)


def answer(visit: Visit, route: Route, result: Data | Done | Response) -> Response:
    if isinstance(result, Response):
        return result
    if not isinstance(result, Done):
        return jsonify(result) if is_api() else render(visit, route.template, result)
    if is_api():
        return jsonify(message=result.message, warning=result.warning, **result.data)
    if result.message:
        # It travels in the cookie, which holds 4 KB.
        flash(f"{result.message} {result.warning}".strip()[:600],
              "warn" if result.warning else "good")
    return redirect(result.then, 303)


def handle(console: Console, route: Route, **parts: str) -> Response:
    """Every route passes through here."""
    visit = Visit(console, identify(console))
    if visit.person is NOBODY and NOBODY.role not in route.roles:
        if is_api():
            raise Problem(401, "Send a valid token, as \"Authorization: Bearer TOKEN\".")
        return redirect(url_for("login.form"), 303)
    if visit.person.role not in route.roles:
        raise Problem(403, f"This is not open to the role {visit.person.role}.")
    if visit.person is NOBODY and (request.content_length or 0) > LARGEST_ANONYMOUS_BODY:
        raise Problem(413, "The request is too large.")
    if request.method == "POST" and not is_api():
        check_csrf()
    try:
        return answer(visit, route, route.view(visit, **parts))
    except (AdminError, OSError) as error:
        return refuse(visit, error, route)


def handle_error(console: Console, error: Any) -> Response:
    try:
        return refuse(Visit(console, identify(console)), error)
    except Problem as problem:
        return refuse(Visit(console, NOBODY), problem)


def add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response


def make_app(console: Console, is_https: bool) -> Flask:
    app = Flask(__name__)
    app.secret_key = console.store.cookie_key
    app.config.update(SESSION_COOKIE_NAME="mcptt_al_console", SESSION_COOKIE_SAMESITE="Strict",
                      SESSION_COOKIE_SECURE=is_https, MAX_FORM_MEMORY_SIZE=None)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(wording.FILTERS)
    app.jinja_env.globals.update(csrf=csrf_field, version=VERSION, time_zone=wording.time_zone,
                                 this_page=wording.this_page)
    for route in ROUTES:
        view = partial(handle, console, route)
        for prefix in ("", API) if route.in_api else ("",):
            app.add_url_rule(prefix + route.path, prefix + route.name, view,
                             methods=[route.method], provide_automatic_options=False)
    for kind in (AdminError, HTTPException):
        app.register_error_handler(kind, partial(handle_error, console))
    app.after_request(add_headers)
    return app
