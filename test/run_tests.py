# SPDX-License-Identifier: GPL-2.0-or-later
"""Builds and runs the suites named as arguments, and prints one count for all."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

UNIT_TIMEOUT = 120
# Integration tests mostly wait, so there are more workers than cores.
DEFAULT_WORKERS = "4"


def failure(cause: str) -> Counter[str]:
    print(f"FAILED: {cause}", flush=True)
    return Counter(failed=1)


def builds(target: str) -> bool:
    # The open descriptors are make's job server.
    return subprocess.run(["make", "--keep-going", target], close_fds=False).returncode == 0


def run_unit_program(program: Path) -> Counter[str]:
    """Runs one cmocka program, and shows its output if anything went wrong."""
    try:
        result = subprocess.run(
            [program], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=UNIT_TIMEOUT,
            text=True, errors="replace",
            env={"UBSAN_OPTIONS": "print_stacktrace=1", **os.environ,
                 "CMOCKA_MESSAGE_OUTPUT": "STDOUT"})
    except subprocess.TimeoutExpired:
        return failure(f"{program} did not end in {UNIT_TIMEOUT} s")
    passed = result.stdout.count("[       OK ]")
    failed = result.stdout.count("[ RUN      ]") - passed
    if not failed and (result.returncode != 0 or not passed):
        failed = 1  # a leak found at exit, a failed set-up, or no test at all
    if failed:
        print(result.stdout)
    print(f"{'FAILED' if failed else 'ok':6}{program.name}: {passed} of {passed + failed}",
          flush=True)
    return Counter(passed=passed, failed=failed)


def run_unit() -> Counter[str]:
    sources = sorted(Path("test/unit").glob("test_*.c"))
    if not sources:
        return failure("there are no unit tests")
    if not builds("unit-programs"):
        return failure("the unit tests did not build")
    return sum((run_unit_program(Path("build/unit", source.stem)) for source in sources),
               Counter())


def outcome(case: ElementTree.Element) -> str:
    tags = {child.tag for child in case}
    if tags & {"failure", "error"}:
        return "failed"
    return "skipped" if "skipped" in tags else "passed"


def run_integration() -> Counter[str]:
    if not (builds("all") and builds("client")):
        return failure("the module or the client did not build")
    report = Path("build/integration.xml")
    report.unlink(missing_ok=True)
    status = subprocess.run(
        [sys.executable, "-m", "pytest", "test/integration", "-q", f"--junitxml={report}",
         "-o", f"cache_dir={Path('build/pytest-cache').resolve()}",
         "-n", os.environ.get("TEST_WORKERS") or DEFAULT_WORKERS]).returncode
    count: Counter[str] = Counter()
    if report.exists():
        count.update(map(outcome, ElementTree.parse(report).iter("testcase")))
    if status != 0 and not count["failed"]:
        count += failure(f"pytest ended with status {status}")
    return count


def main() -> int:
    suites = {"unit": run_unit, "integration": run_integration}
    count: Counter[str] = sum((suites[name]() for name in sys.argv[1:]), Counter())
    skipped = f", {count['skipped']} skipped" if count["skipped"] else ""
    print(f"{count['passed']} passed, {count['failed']} failed{skipped}")
    return 1 if count["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
