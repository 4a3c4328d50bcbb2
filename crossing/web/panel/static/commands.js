// Sends what the buttons and forms ask for, and shows the answer beside them.

import { all, make, one } from "./dom.js";
import { linkState } from "./stream.js";
import { keepToken, token } from "./token.js";
import { clause, faultName, timeOfDay } from "./words.js";

const ANSWER_WITHIN_MS = 8000;
const ACCEPTED_FOR_MS = 2000;
const site = one("main").dataset.site;
const unsent = (reason) => ({ verdict: "Not sent", reason });

async function ask(command) {
  if (!token()) return unsent("this page is view only; open the link from 'crossing ctl panel'");
  if (!["live", "degraded"].includes(linkState())) return unsent("the picture is not live");
  try {
    const response = await fetch("command", {
      method: "POST",
      headers: { authorization: `Bearer ${token()}`, "content-type": "application/json" },
      body: JSON.stringify({ site, command }),
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    });
    if (response.status === 401) keepToken("");
    return await response.json();
  } catch {
    return { verdict: "No answer", reason: "the command may or may not have been carried out" };
  }
}

// The answer to a question, such as `help`.
function listing({ commands, why, faults, sites, url }) {
  if (commands) return Object.entries(commands).map(([words, what]) => `${words}\n    ${what}`).join("\n");
  if (why) return why.map((row) => `${row.subject}: ${row.reason}${row.clause && ` (paragraph ${row.clause})`}`).join("\n");
  if (faults) return faults.map(faultName).join("\n") || "no faults";
  if (sites) return Object.entries(sites[site].devices).map((pair) => pair.join(" ")).join("\n");
  return url ?? "";
}

async function send(command, control) {
  const answer = one(".answer", control.closest(".group"));
  const reply = await ask(command);
  for (const each of all(".answer")) each.replaceChildren();
  for (const each of all("[data-outcome]")) delete each.dataset.outcome;
  control.dataset.outcome = reply.ok ? "accepted" : "refused";
  if (!reply.ok) {
    const verdict = make("b", "", `${reply.verdict ?? "Refused"} at ${timeOfDay(new Date())}: `);
    answer.append(make("span", "refusal", verdict, reply.reason, ...clause(reply.clause)));
    return;
  }
  const text = listing(reply);
  answer.append(text ? make("span", "listing", text) : make("span", "unseen", `Accepted: ${command}`));
  setTimeout(() => control.matches("[data-outcome=accepted]") && delete control.dataset.outcome, ACCEPTED_FOR_MS);
}

const options = (fields, ...names) =>
  names.filter((name) => fields[name]?.trim()).map((name) => `${name}=${fields[name].trim()}`);

const FORMS = {
  train: (f) => [
    "train",
    f.way,
    ...options(f, "class", "speed", "stand-on-road", "from", "stop-at", "dwell"),
    ...[f["turn-back"], f.follow, f["wrong-way"], f.overrun].filter(Boolean),
  ],
  shunt: (f) => ["shunt", f.place],
  clock: (f) => ["clock", f.time],
  fault: (f) => ["fault add", f.device, f.kind, ...options(f, "for", "section")],
  hand: (f) => ["hand", f.action, f.barrier],
  traffic: (f) => ["traffic", f.rate],
  typed: (f) => [f.line],
};

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-command]");
  if (button) send(button.dataset.command, button);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const fields = Object.fromEntries(new FormData(event.target, event.submitter));
  send(FORMS[event.target.id](fields).join(" ").trim(), event.submitter);
});

const faultForm = one("#fault");
if (faultForm) {
  const kinds = JSON.parse(faultForm.dataset.kinds);
  const sections = JSON.parse(faultForm.dataset.sections);
  const { device, kind, section } = faultForm.elements;
  const offerSections = () => {
    const own = faultForm.dataset.bySection.split(" ").includes(kind.value) && sections[device.value];
    section.hidden = section.disabled = !own;
    section.replaceChildren(new Option("no one section", ""), ...(own || []).map((name) => new Option(name)));
  };
  const offerKinds = () => {
    kind.replaceChildren(
      ...Object.entries(kinds[device.value]).map(([name, what]) => new Option(`${name}: ${what}`, name)),
    );
    offerSections();
  };
  device.addEventListener("change", offerKinds);
  kind.addEventListener("change", offerSections);
  offerKinds();
}
