// Shows each device's state, and each approach's route and lock.

import { all, mark, one, say } from "./dom.js";
import { drawMovement } from "./movement.js";

const M_S_PER_MPH = 0.44704;
const LOCKS = { held: "locked", timing: "approach locked", restart: "restart locked" };
const shown = all("[data-device]");
const approaches = all("[data-approach]");
const listed = (...phrases) => phrases.filter(Boolean).join(", ");

function ofTrain({ front_m: frontM, speed_m_s: speed, caution, reversed }) {
  const away = frontM < 0 && `${Math.round(-frontM).toLocaleString("en-GB")} m`;
  return listed(away, `${Math.round(speed / M_S_PER_MPH)} mph`, caution && "at caution", reversed && "reversed");
}

function ofTrack({ sections, shunted }, faults) {
  const flaws = faults.map(({ kind, section }) => `⚠ ${section ?? ""} ${kind}`);
  return [sections.join(", "), shunted && `shunted: ${shunted.join(", ")}`, ...flaws].filter(Boolean).join(" · ");
}

function detailOf(element, state, detail, faults) {
  if ("angle" in detail && state !== "raised" && state !== "lowered") return `${Math.round(detail.angle)}°`;
  if ("shut" in detail && state === "moving") return `${Math.round(detail.shut * 100)}% shut`;
  if (detail.by === "hand") return "by hand";
  if (detail.reds === 1) return "(one lamp)";
  if (element.matches(".light") && state === "red") return "flashing";
  if ("charge" in detail && !element.matches(".no-battery")) return `battery ${Math.round(detail.charge * 100)}%`;
  if ("front_m" in detail) return ofTrain(detail);
  return "sections" in detail ? ofTrack(detail, faults) : "";
}

// With no section named, a track sticks at its approach section, and any other fault takes it whole.
const spoils = ({ kind, section }, name) => (section ?? (kind === "stuck-occupied" ? "approach" : name)) === name;

function drawSections(track, { sections = [], shunted = [] }, faults) {
  for (const section of all("[data-section]", track)) {
    const name = section.dataset.section;
    section.classList.toggle("occupied", sections.includes(name));
    section.classList.toggle("shunted", shunted.includes(name));
    section.classList.toggle("faulty", faults.some((fault) => spoils(fault, name)));
  }
}

function drawDevice(element, frame) {
  const name = element.dataset.device;
  const state = frame.devices[name] ?? "unknown";
  const detail = frame.details[name] ?? {};
  const faults = frame.faults.filter((fault) => fault.device === name);
  mark(element, "data-state", state);
  mark(element, "data-variant", detail.reds ?? detail.by ?? detail.class ?? "");
  mark(element, "data-faults", faults.map((fault) => fault.kind).join(" "));
  element.classList.toggle("reversed", Boolean(detail.reversed));
  say(one(".state", element), state.replace("-", " "));
  say(one(".detail", element), detailOf(element, state, detail, faults));
  drawSections(element, detail, faults);
}

function drawApproach(element, { route, lock, left_s: leftS, trains, lost, wrong_way: wrongWay } = {}) {
  const left = leftS === undefined ? "" : ` ${Math.ceil(leftS)} s`;
  const locked = LOCKS[lock] && LOCKS[lock] + left;
  // A phone's plan has room for only the most telling word or two.
  const brief = locked ? `locked${left}` : route ? "route set" : "";
  mark(element, "data-routed", Boolean(route));
  mark(element, "data-lock", lock ?? "unknown");
  element.classList.toggle("troubled", Boolean(lost || wrongWay));
  say(one(".locking", element), element.closest(".narrow") ? brief : listed(route && "route set", locked));
  say(
    one(".counted", element),
    listed(trains && `${trains} counted in`, lost && "train lost", wrongWay && "wrong way"),
  );
}

export function drawDevices(frame) {
  for (const element of shown) drawDevice(element, frame);
  for (const element of approaches) drawApproach(element, frame.approaches[element.dataset.approach]);
  for (const plan of all(".plan")) {
    mark(plan, "data-boom-lamps", frame.devices["boom-lamps"]);
    mark(plan, "data-daylight", frame.devices.daylight);
  }
  // Lamps that began to flash in different frames would be out of step.
  for (const flashing of document.getAnimations()) flashing.startTime = 0;
  drawMovement(frame);
}
