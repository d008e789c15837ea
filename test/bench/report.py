# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints figures as they come, and counts the targets met and missed."""


class Report:
    def __init__(self) -> None:
        self.met = 0
        self.missed = 0

    def heading(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def figure(self, name: str, value: str, remark: str = "") -> None:
        print(f"  {name:46}{value:>14}  {remark}".rstrip(), flush=True)

    def target(self, name: str, value: str, target: str, met: bool, remark: str = "") -> None:
        verdict = f"{'ok' if met else 'MISSED'} (target: {target})"
        self.figure(name, value, f"{remark}  {verdict}".strip())
        self.met += met
        self.missed += not met
