# SPDX-License-Identifier: GPL-2.0-or-later
"""The console in headless Chromium, used by keyboard."""

import subprocess
from contextlib import suppress

import pytest
from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys

from browser import chromium, set_size
from console_support import CONFIG, MARKUP, PASSWORD
from harness.wait import until
from lab import ROOT

pytestmark = CONFIG

TIMEOUT = 30
PHONE = 360


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def shows(self, words):
        with suppress(WebDriverException):  # The page is being replaced.
            return words in self.driver.execute_script(
                "return document.readyState == 'complete' ? document.body.innerText : ''")

    def wait_for(self, words):
        until(lambda: self.shows(words), f"the page to show {words!r}", TIMEOUT)

    def type(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def press(self, label, then):
        """Moves the focus to the link or button, presses Enter, and waits for the words `then`."""
        assert self.driver.execute_script("""
            const found = [...document.querySelectorAll("a[href], button")].find(
                each => each.innerText.startsWith(arguments[0]) && each.tabIndex >= 0);
            found?.focus();
            return found === document.activeElement""", label), label
        self.type(Keys.ENTER)
        self.wait_for(then)

    def fill(self, *keys, then):
        """Types from the field that the page itself has focused."""
        until(lambda: self.driver.switch_to.active_element.tag_name == "input", "the focus",
              TIMEOUT)
        self.type(*keys, Keys.ENTER)
        self.wait_for(then)

    def log_in(self, person):
        if self.shows("Log out"):
            self.press("Log out", "You have logged out")
        self.fill(person.name, Keys.TAB, PASSWORD, then="Audio relays")

    def assert_fits_a_phone(self):
        assert self.driver.execute_script("return document.documentElement.scrollWidth") == PHONE


@pytest.fixture
def browser(console, tmp_path):
    with chromium(tmp_path) as driver:
        set_size(driver, PHONE, 800)
        driver.get(console.url)
        yield Browser(driver)
        # A breach of the Content-Security-Policy, or a script's error, would be here.
        assert [entry for entry in driver.execute("getLog", {"type": "browser"})["value"]
                if entry["level"] == "SEVERE" and entry["source"] != "network"] == []


def test_from_login_to_a_calls_verified_record(network, console, browser, tmp_path):
    listener, talker = network.user(has_profile=False), network.user()
    supervisor, reason = console.account("supervisor"), f"Welfare check {MARKUP}"

    browser.log_in(console.account("administrator"))
    browser.press("Users", "Find a user")
    browser.press("Add a user", "Like name@example.org")
    browser.fill(listener.mcptt_id, Keys.TAB, "Desk 1", Keys.TAB, Keys.SPACE, Keys.TAB, Keys.TAB,
                 talker.mcptt_id, Keys.TAB, then="The user is added")
    assert browser.shows("Yes, to the targets")
    browser.assert_fits_a_phone()

    browser.log_in(console.account("dispatcher", listener))
    browser.press("Permits", "in force")
    browser.press("Request a permit", "Who would be heard")
    browser.fill(talker.mcptt_id, Keys.TAB, reason, then="now waits for a supervisor")
    assert not browser.shows("Approve")
    listener.call(talker).expect_refused(403)

    browser.log_in(supervisor)
    browser.press("Permits", reason)
    browser.assert_fits_a_phone()
    browser.press("Approve", "The permit holds for 1 h")

    browser.press("Now", "There are no running calls")
    call = network.establish(caller=listener, callee=talker)
    call.assert_audio()
    browser.wait_for("Listening")
    assert browser.shows(reason) and browser.shows("Time left")
    browser.assert_fits_a_phone()
    browser.press("Release", "Release this call?")
    browser.press("Release the call", "Released.")
    call.expect_server_release("administrator-action")

    def is_verified():
        browser.driver.refresh()
        return browser.shows("This record is verified")

    browser.press("Audit", "Released by the control room")
    browser.assert_fits_a_phone()
    browser.driver.find_element("css selector", "tbody a").send_keys(Keys.ENTER)
    browser.wait_for("Record of a call")
    until(is_verified, "the record to be signed", TIMEOUT)
    assert browser.shows(reason) and browser.shows(f"Authorised by\n{supervisor.name}")
    browser.press("Download with its proof", "This record is verified")
    [proof] = until(lambda: list(tmp_path.glob("proof-*.json")), "the download", TIMEOUT)
    checked = subprocess.run([ROOT / "etc/tools/mcptt-al", "verify", "--proof", proof, "--key",
                              console.folder / "audit.pub"], capture_output=True, text=True)
    assert checked.returncode == 0 and talker.mcptt_id in checked.stdout, checked.stderr
    assert {"login", "permit-approve", "release", "audit-read", "audit-proof"} <= set(
        console.logged(supervisor))

    # The open page says when Kamailio goes down, and recovers with it.
    browser.press("Now", "Audio relays")
    network.wait_until_idle()
    network.lab.stop_kamailio()
    browser.wait_for("Kamailio is down")
    network.lab.start_kamailio()
    until(lambda: not browser.shows("Kamailio is down"), "the page to recover", TIMEOUT)
