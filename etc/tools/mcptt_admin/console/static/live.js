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

function showStale(cause) {
  const notice = document.getElementById("problem");
  const message = cause && `${cause} This page goes on trying.`;
  // A screen reader would read it out again at each change.
  if (notice.textContent !== message) {
    notice.textContent = message;
  }
  notice.hidden = !cause;
  for (const part of document.querySelectorAll("[data-live]")) {
    part.classList.toggle("stale", Boolean(cause));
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
    if (!response.ok) {
      throw new Error(page.querySelector("[role=alert]:not([hidden])")?.textContent, {cause: "server"});
    }
    showStale("");
    for (const part of document.querySelectorAll("[data-live]")) {
      replace(part, page.getElementById(part.id));
    }
  } catch (error) {
    showStale(error.cause === "server" && error.message || "The console cannot be reached.");
  }
  setTimeout(update, INTERVAL_MS);
}

setTimeout(update, INTERVAL_MS);
