# SPDX-License-Identifier: GPL-2.0-or-later
"""Generated users: a talker can be in one call only, so load needs many."""

from pathlib import Path

from lab import DOMAIN, SAMPLE_PROFILES, Lab

TALKERS_PER_LISTENER = 10
BINDING_SECONDS = 24 * 3600
Pair = tuple[str, str]


def identity(user: str) -> str:
    return f"sip:{user}@{DOMAIN}"


class Users:
    """`pairs` holds one (listener, talker) for each talker."""

    def __init__(self, talkers: int, per_listener: int = TALKERS_PER_LISTENER) -> None:
        self.pairs = [(f"listener{index // per_listener}", f"talker{index}")
                      for index in range(talkers)]
        # Each has the rights of the sample user named here.
        self._models = {user: model for pair in self.pairs
                        for user, model in zip(pair, ("dispatcher", "officer1"))}

    def __len__(self) -> int:
        return len(self._models)

    def write_profiles(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        samples = {model: (SAMPLE_PROFILES / f"{model}.xml").read_text()
                   for model in set(self._models.values())}
        for user, model in self._models.items():
            (folder / f"{user}.xml").write_text(
                samples[model].replace(identity(model), identity(user)))

    def bind(self, lab: Lab) -> None:
        for user in self._models:
            lab.rpc("mcptt_al.bind", identity(user), identity(user), BINDING_SECONDS)
