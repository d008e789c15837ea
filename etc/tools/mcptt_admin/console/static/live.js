// SPDX-License-Identifier: GPL-2.0-or-later
// Fetches the page again every few seconds, and replaces the parts that are marked data-live.
"use strict";

const INTERVAL_MS = 2000;
const TIMEOUT_MS = 15000;

function replace(part, fresh) {
  if (!fresh || part.isEqualNode(fresh)) {
    return;
  }
  const focused = part.contains(document.activeElement) && document.activeElement.id;
  part.replaceChildren(...fresh.childNodes);
  if (focused) {
    // If its row has gone, the focus stays near, but on nothing that a key would set off.
    (document.getElementById(focused) || part).focus({preventScroll: true});
  }
}

function showStale(isStale) {
  document.getElementById("stale").hidden = !isStale;
  for (const part of document.querySelectorAll("[data-live]")) {
    part.classList.toggle("stale", isStale);
  }
}

async function update() {
  try {
    // The header says that no person asked, so the session may still go idle.
    const response = await fetch(location.href, {
      headers: {"X-Live-Update": "1"}, signal: AbortSignal.timeout(TIMEOUT_MS)});
    if (response.redirected) {
      location.assign(response.url);
      return;
    }
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    showStale(!page.querySelector("[data-live]"));
    for (const part of document.querySelectorAll("[data-live]")) {
      replace(part, page.getElementById(part.id));
    }
  } catch {
    showStale(true);
  }
  setTimeout(update, INTERVAL_MS);
}

setTimeout(update, INTERVAL_MS);
