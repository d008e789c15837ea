# SPDX-License-Identifier: GPL-2.0-or-later
"""The people who may log in, and the sessions and API tokens that stand for them."""

import hashlib
import re
import secrets
import time
import unicodedata
from dataclasses import dataclass

from werkzeug.security import check_password_hash, generate_password_hash

from .errors import Problem
from .roles import DISPATCHER
from .store import Store

SESSION, TOKEN = "session", "token"
SESSION_SECONDS = 12 * 3600
IDLE_SECONDS = 3600
# A session's use is noted this often at most, so that reading a page seldom writes.
NOTE_USE_SECONDS = 60
SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 256
# The strongest method that Werkzeug has on both Debian 12 and 13.
HASH_METHOD = "pbkdf2:sha256:600000"
# No password has this hash. Checking it takes as long as checking a real account's.
HASH_OF_NOBODY = f"{HASH_METHOD}$salt$0"
NAME = re.compile(r"\w[\w.@-]{0,47}")


@dataclass(frozen=True)
class Person:
    name: str
    role: str
    mcptt_id: str  # in canonical form; empty for someone who has no radio


NOBODY = Person("", "", "")


def account_name(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).strip().lower()


def password_hash(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise Problem(400, f"A password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} "
                           "characters.")
    return generate_password_hash(unicodedata.normalize("NFKC", password), HASH_METHOD)


def digest(secret: str) -> str:
    """Sessions and tokens are 256 random bits, so a fast hash protects them in the store."""
    return hashlib.sha256(secret.encode()).hexdigest()


def check(person: Person) -> None:
    if not NAME.fullmatch(person.name):
        raise Problem(400, "A name has up to 48 letters, digits, dots, hyphens or @, and no space.")
    if person.role == DISPATCHER and not person.mcptt_id:
        raise Problem(400, "A dispatcher needs an MCPTT ID, which says which calls are theirs.")


class Accounts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def everyone(self) -> list[Person]:
        with self._store.transaction() as db:
            return [Person(*row) for row in
                    db.execute("SELECT name, role, mcptt_id FROM accounts ORDER BY name")]

    def find(self, name: str) -> Person | None:
        with self._store.transaction() as db:
            row = db.execute("SELECT name, role, mcptt_id FROM accounts WHERE name = ?",
                             [name]).fetchone()
        return Person(*row) if row else None

    def add(self, person: Person, hashed: str) -> None:
        check(person)
        with self._store.transaction() as db:
            if not db.execute("INSERT OR IGNORE INTO accounts VALUES (?, ?, ?, ?)",
                              [person.name, person.role, person.mcptt_id, hashed]).rowcount:
                raise Problem(409, f"There is already an account named {person.name}.")

    def change(self, person: Person) -> None:
        """It holds from the person's next request."""
        check(person)
        with self._store.transaction() as db:
            db.execute("UPDATE accounts SET role = ?, mcptt_id = ? WHERE name = ?",
                       [person.role, person.mcptt_id, person.name])

    def remove(self, person: Person) -> None:
        with self._store.transaction() as db:
            db.execute("DELETE FROM accounts WHERE name = ?", [person.name])

    def set_password(self, person: Person, hashed: str) -> None:
        """Also ends the person's sessions."""
        with self._store.transaction() as db:
            db.execute("UPDATE accounts SET password_hash = ? WHERE name = ?",
                       [hashed, person.name])
        self.end_all(person, SESSION)

    def has_password(self, name: str, password: str) -> bool:
        with self._store.transaction() as db:
            row = db.execute("SELECT password_hash FROM accounts WHERE name = ?", [name]).fetchone()
        return bool(check_password_hash(row[0] if row else HASH_OF_NOBODY,
                                        unicodedata.normalize("NFKC", password)))

    def issue(self, person: Person, kind: str, seconds: float) -> str:
        """Returns the secret of a new session or token, which cannot be read again."""
        secret, now = secrets.token_urlsafe(32), time.time()
        with self._store.transaction() as db:
            db.execute("DELETE FROM credentials WHERE expires < ?", [now])
            db.execute("INSERT INTO credentials VALUES (?, ?, ?, ?, ?)",
                       [digest(secret), kind, person.name, now, now + seconds])
        return secret

    def holder(self, secret: str, kind: str, is_activity: bool = False) -> Person | None:
        """Whose running session or token this is. Activity keeps a session from going idle."""
        now = time.time()
        with self._store.transaction() as db:
            row = db.execute(
                "SELECT name, role, mcptt_id, used FROM credentials JOIN accounts USING (name) "
                "WHERE digest = ? AND kind = ? AND expires > ?",
                [digest(secret), kind, now]).fetchone()
            if not row or (kind == SESSION and now - row["used"] > IDLE_SECONDS):
                return None
            if is_activity and now - row["used"] > NOTE_USE_SECONDS:
                db.execute("UPDATE credentials SET used = ? WHERE digest = ?",
                           [now, digest(secret)])
        return Person(row["name"], row["role"], row["mcptt_id"])

    def end(self, secret: str) -> None:
        with self._store.transaction() as db:
            db.execute("DELETE FROM credentials WHERE digest = ?", [digest(secret)])

    def end_all(self, person: Person, kind: str) -> int:
        with self._store.transaction() as db:
            return db.execute("DELETE FROM credentials WHERE name = ? AND kind = ?",
                              [person.name, kind]).rowcount
