// Follows the daemon's frames, and greys the page whenever they cannot be trusted to be fresh.

import { mark, one, say } from "./dom.js";
import { timeOfDay } from "./words.js";

const STALE_MS = 2000;
const LATE_MS = 800;
const CONNECT_MS = 5000;
const RETRY_MS = 1000;
// Two clocks drift apart, which must not add up to look like a delay.
const DRIFT_MS = 1;

export const linkState = () => document.body.dataset.link;

function show(state, words) {
  mark(document.body, "data-link", state);
  say(one("#link"), words);
}

export function follow(url, draw) {
  let source, timer, lastSeen;

  function after(delayMs, action) {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs);
  }

  function lose() {
    source?.close();
    const since = lastSeen ? ` since ${timeOfDay(lastSeen)}` : "";
    show("stale", `NOT LIVE: no word from the daemon${since}. Reconnecting…`);
    after(RETRY_MS, connect);
  }

  function connect() {
    source?.close();
    // A browser allows a host only a few connections, so a tab that nobody can see gives its own up.
    if (document.hidden) return;
    let quickestMs = Infinity;
    source = new EventSource(url);
    source.onerror = lose;
    source.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      if (frame.edition !== document.body.dataset.edition) return location.reload();
      const offsetMs = performance.now() - frame.built_s * 1000;
      quickestMs = Math.min(quickestMs + DRIFT_MS, offsetMs);
      if (offsetMs - quickestMs > LATE_MS) return;
      draw(frame);
      lastSeen = new Date();
      if (frame.doubt) show("degraded", `NOT PROVED: ${frame.doubt}.`);
      else show("live", "Live");
      after(STALE_MS, lose);
    };
    after(CONNECT_MS, lose);
  }

  document.addEventListener("visibilitychange", () => {
    clearTimeout(timer);
    show("connecting", "Connecting…");
    connect();
  });
  connect();
}
