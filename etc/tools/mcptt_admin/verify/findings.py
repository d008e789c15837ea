# SPDX-License-Identifier: GPL-2.0-or-later
"""What a verification has found."""

from dataclasses import dataclass, field

from ..errors import AdminError

# More are only counted, so that a ruined database needs no more memory than a sound one.
MAX_FINDINGS = 1000


class VerifyError(AdminError):
    """The check could not be made, or a proof does not hold. The text says why."""


@dataclass(frozen=True)
class Finding:
    problem: str  # changed, removed, added, unsigned, cut short, forked, bad checkpoint or break
    text: str
    node: str | None = None
    index: int | None = None
    record: str | None = None


@dataclass
class NodeResult:
    node: str
    events: int = 0
    signed: int = 0
    checkpoint_given: bool = False


@dataclass
class Result:
    events: int = 0
    erased: int = 0
    records: int = 0
    finding_count: int = 0
    findings: list[Finding] = field(default_factory=list)
    nodes: list[NodeResult] = field(default_factory=list)

    def add(self, finding: Finding) -> None:
        self.finding_count += 1
        if len(self.findings) < MAX_FINDINGS:
            self.findings.append(finding)
