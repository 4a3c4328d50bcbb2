// Shows each device's state, and carries booms and trains forward between frames.

import { all, mark, one, say } from "./dom.js";
import { linkState } from "./stream.js";

const M_S_PER_MPH = 0.44704;
const BOOM_HEIGHT = 62;
const SHORTEST_TRAIN = 40;
const MOST_AHEAD_S = 1;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
const shown = all("[data-device]");
const booms = all("[data-reach]");
const trains = all("[data-scale]").map((element) => [element, JSON.parse(element.dataset.scale)]);
let frame, receivedMs, request;

function detailOf(name, state, detail) {
  if ("angle" in detail && state !== "raised" && state !== "lowered") return `${Math.round(detail.angle)}°`;
  if (detail.by === "hand") return "by hand";
  if (detail.reds === 1) return "(one lamp)";
  if (name.startsWith("light-") && state === "red") return "flashing";
  if ("charge" in detail) return `battery ${Math.round(detail.charge * 100)}%`;
  if ("front_m" in detail) {
    const away = detail.front_m < 0 ? `${Math.round(-detail.front_m).toLocaleString("en-GB")} m, ` : "";
    return `${away}${Math.round(detail.speed_m_s / M_S_PER_MPH)} mph${detail.caution ? ", at caution" : ""}`;
  }
  return detail.sections?.join(", ") ?? "";
}

export function drawDevices(latest) {
  [frame, receivedMs] = [latest, performance.now()];
  for (const element of shown) {
    const name = element.dataset.device;
    const state = frame.devices[name] ?? "unknown";
    const detail = frame.details[name] ?? {};
    mark(element, "data-state", state);
    mark(element, "data-variant", detail.reds ?? detail.by ?? detail.class ?? "");
    const faults = frame.faults.filter((fault) => fault.device === name).map((fault) => fault.kind);
    mark(element, "data-faults", faults.join(" "));
    say(one(".name", element), (faults.length ? "⚠ " : "") + name);
    say(one(".state", element), state.replace("-", " "));
    say(one(".detail", element), detailOf(name, state, detail));
    for (const section of all("[data-section]", element)) {
      section.classList.toggle("occupied", detail.sections?.includes(section.dataset.section) ?? false);
    }
  }
  for (const plan of all(".plan")) {
    mark(plan, "data-boom-lamps", frame.devices["boom-lamps"]);
    mark(plan, "data-daylight", frame.devices.daylight);
  }
  // Lamps that began to flash in different frames would be out of step.
  for (const flashing of document.getAnimations()) flashing.startTime = 0;
  cancelAnimationFrame(request);
  move();
}

function move() {
  const sinceS = (performance.now() - receivedMs) / 1000;
  const aheadS = stillness.matches ? 0 : sinceS * frame.speed;
  for (const boom of booms) swing(boom, aheadS);
  for (const [train, scale] of trains) run(train, scale, aheadS);
  const moving = Object.values(frame.details).some((each) => each.rate || each.speed_m_s);
  if (moving && !stillness.matches && sinceS < MOST_AHEAD_S && linkState() === "live") {
    request = requestAnimationFrame(move);
  }
}

function swing(boom, aheadS) {
  const { device, state } = boom.dataset;
  const [reach, raised] = [Number(boom.dataset.reach), Number(boom.dataset.raised)];
  // Contacts alone give no angle, so a boom that is on neither is drawn half way.
  const { angle = { raised, lowered: 0 }[state] ?? raised / 2, rate = 0 } = frame.details[device] ?? {};
  const radians = (Math.min(Math.max(angle + rate * aheadS, 0), raised) * Math.PI) / 180;
  for (const line of all("line", boom)) {
    mark(line, "x2", (reach * Math.cos(radians)).toFixed(1));
    if (line.matches(".boom")) mark(line, "y2", (-BOOM_HEIGHT * Math.sin(radians)).toFixed(1));
  }
}

// Each section has a scale of its own; beyond the ends, the nearest one goes on.
function place(scale, metres) {
  const found = scale.findIndex(([end]) => end >= metres);
  const index = found < 0 ? scale.length - 1 : Math.max(found, 1);
  const [[fromM, fromX], [toM, toX]] = [scale[index - 1], scale[index]];
  return fromX + ((metres - fromM) * (toX - fromX)) / (toM - fromM);
}

function run(train, scale, aheadS) {
  const detail = frame.details[train.dataset.device];
  if (detail?.front_m === undefined) return;
  const { speed_m_s: speed, acceleration_m_s2: acceleration } = detail;
  const movingS = acceleration < 0 ? Math.min(aheadS, speed / -acceleration) : aheadS;
  const frontM = detail.front_m + speed * movingS + (acceleration * movingS ** 2) / 2;
  let [front, rear] = [place(scale, frontM), place(scale, frontM - detail.length_m)];
  // A train too short to see grows away from the road, so that it never seems to foul it.
  if (frontM - detail.length_m > Number(train.dataset.road)) front = Math.max(front, rear + SHORTEST_TRAIN);
  else rear = Math.min(rear, front - SHORTEST_TRAIN);
  mark(one(".body", train), "d", `M${rear} -10H${front - 14}q14 2 14 10t-14 10H${rear}z`);
  mark(one(".cab", train), "d", `M${front - 15} -6q7 6 0 12M${rear + 6} 0H${front - 22}`);
}
