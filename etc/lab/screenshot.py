# SPDX-License-Identifier: GPL-2.0-or-later
"""`make screenshot`: draws doc/console.png, the console with two calls between sample users."""

import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from browser import chromium, set_size
from client import TIMEOUT, Client, lab_account
from lab import DOMAIN, ROOT, Lab, LabError
from lab_console import LabConsole
from lab_process import interrupt_on_signals, wait_until

PICTURE = ROOT / "doc/console.png"
SIZE = 1200, 550
REASONS = {"officer1": "No answer since the alarm at the north gate",
           "officer2": "Emergency button pressed"}
# Long enough that the calls' clocks have moved.
CALL_SECONDS = 3


def place_calls(lab: Lab, running: ExitStack) -> None:
    def start(name: str, *command: str) -> Client:
        client = Client(lab_account(lab, name), lab.state_dir, *command)
        return running.enter_context(client).ready()

    for name, reason in REASONS.items():
        talker = f"sip:{name}@{DOMAIN}"
        lab.rpc("mcptt_al.permit", f"sip:dispatcher@{DOMAIN}", talker, 3600, reason, "supervisor")
        start(name, "answer")
        start("dispatcher", "listen", talker).wait_for_display()
        time.sleep(CALL_SECONDS)


def main() -> None:
    with ExitStack() as running:
        folder = Path(running.enter_context(TemporaryDirectory()))
        lab = running.enter_context(Lab(folder))
        console = running.enter_context(LabConsole(lab))
        password = console.add_sample_accounts()
        browser = running.enter_context(chromium(folder))
        set_size(browser, *SIZE)
        place_calls(lab, running)
        browser.get(console.url)
        browser.find_element("name", "name").send_keys("supervisor")
        browser.find_element("name", "password").send_keys(password + "\n")
        if not wait_until(lambda: browser.page_source.count(">Listening<") == 2, TIMEOUT):
            raise LabError("the console does not show the two calls")
        PICTURE.write_bytes(browser.get_screenshot_as_png())
    print(f"Wrote {PICTURE}")


if __name__ == "__main__":
    interrupt_on_signals()
    try:
        main()
    except LabError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
