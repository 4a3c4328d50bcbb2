// The token arrives in the link's fragment. It leaves the address bar at once, and lasts as long as the tab.

import { one } from "./dom.js";

const KEY = "crossing-token";
let held = "";

export const token = () => held;

export function keepToken(value) {
  try {
    held = value ?? sessionStorage.getItem(KEY) ?? "";
    sessionStorage.setItem(KEY, held);
  } catch {
    held = value ?? held; // Storage is blocked, so the token lasts only for this page.
  }
  document.body.classList.toggle("view-only", !held);
  one("#view-only")?.toggleAttribute("hidden", Boolean(held));
}

function takeFromLink() {
  const given = location.hash.match(/^#token=([\w-]+)/)?.[1];
  if (given) history.replaceState(null, "", location.pathname + location.search);
  keepToken(given);
}

addEventListener("hashchange", takeFromLink);
takeFromLink();
