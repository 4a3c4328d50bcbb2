// Carries booms, gates and trains forward between frames.

import { all, mark, one } from "./dom.js";
import { linkState } from "./stream.js";

const BOOM_HEIGHT = 62;
const SHORTEST_TRAIN = 40;
const MOST_AHEAD_S = 1;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
const booms = all("[data-raised]");
const gates = all("[data-opens]");
const lines = all("[data-scale]").map((element) => ({
  scale: JSON.parse(element.dataset.scale),
  roadM: Number(element.dataset.roadM),
  trains: all(".train", element),
}));
let frame, receivedMs, request;

const within = (value, low, high) => Math.min(Math.max(value, low), high);

export function drawMovement(latest) {
  [frame, receivedMs] = [latest, performance.now()];
  cancelAnimationFrame(request);
  move();
}

function move() {
  const sinceS = (performance.now() - receivedMs) / 1000;
  const aheadS = stillness.matches ? 0 : sinceS * frame.speed;
  for (const boom of booms) lift(boom, aheadS);
  for (const gate of gates) swing(gate, aheadS);
  for (const line of lines) run(line, aheadS);
  const moving = Object.values(frame.details).some((each) => each.rate || each.shut_per_s || each.speed_m_s);
  if (moving && !stillness.matches && sinceS < MOST_AHEAD_S && linkState() === "live") {
    request = requestAnimationFrame(move);
  }
}

function lift(boom, aheadS) {
  const { device, state } = boom.dataset;
  const [reach, raised] = [Number(boom.dataset.reach), Number(boom.dataset.raised)];
  // Contacts alone give no angle, so a boom that is on neither is drawn half way.
  const { angle = { raised, lowered: 0 }[state] ?? raised / 2, rate = 0 } = frame.details[device] ?? {};
  const radians = (within(angle + rate * aheadS, 0, raised) * Math.PI) / 180;
  for (const line of all("line", boom)) {
    mark(line, "x2", (reach * Math.cos(radians)).toFixed(1));
    if (line.matches(".boom")) mark(line, "y2", (-BOOM_HEIGHT * Math.sin(radians)).toFixed(1));
  }
}

// An open gate lies along the kerb, away from the railway.
function swing(gate, aheadS) {
  const { device, state, reach, opens } = gate.dataset;
  const { shut = { open: 0, closed: 1 }[state] ?? 0.5, shut_per_s: rate = 0 } = frame.details[device] ?? {};
  const radians = (within(shut + rate * aheadS, 0, 1) * Math.PI) / 2;
  for (const line of all("line", gate)) {
    mark(line, "x2", (reach * Math.sin(radians)).toFixed(1));
    mark(line, "y2", (opens * Math.abs(reach) * Math.cos(radians)).toFixed(1));
  }
}

// Each section has a scale of its own; beyond the ends, the nearest one goes on.
function place(scale, metres) {
  const found = scale.findIndex(([end]) => end >= metres);
  const index = found < 0 ? scale.length - 1 : Math.max(found, 1);
  const [[fromM, fromX], [toM, toX]] = [scale[index - 1], scale[index]];
  return fromX + ((metres - fromM) * (toX - fromX)) / (toM - fromM);
}

// Where a train's ends are, as if it ran to the right. One that is reversed runs against its approach.
function locate(train, { scale, roadM }, aheadS) {
  const detail = frame.details[train.dataset.device];
  if (detail?.front_m === undefined) return [];
  const { speed_m_s: speed, acceleration_m_s2: acceleration } = detail;
  const movingS = acceleration < 0 ? Math.min(aheadS, speed / -acceleration) : aheadS;
  const frontM = detail.front_m + speed * movingS + (acceleration * movingS ** 2) / 2;
  const heading = train.dataset.heading * (detail.reversed ? -1 : 1);
  const at = (metres) => heading * place(scale, heading > 0 ? metres : roadM - metres);
  const rearM = frontM - detail.length_m;
  return [{ train, heading, front: at(frontM), rear: at(rearM), passed: rearM > roadM }];
}

function run(line, aheadS) {
  const running = line.trains.flatMap((train) => locate(train, line, aheadS));
  for (const { train, heading, passed, ...ends } of running) {
    // A train too short to see grows away from the road, so that it never seems to foul it or another train.
    const others = running.filter((other) => other.train !== train && other.heading === heading);
    const ahead = Math.min(...others.map((other) => other.rear - 2).filter((x) => x > ends.rear));
    const behind = Math.max(...others.map((other) => other.front + 2).filter((x) => x < ends.front));
    const front = passed ? Math.max(ends.front, Math.min(ends.rear + SHORTEST_TRAIN, ahead)) : ends.front;
    const rear = passed ? ends.rear : Math.min(ends.rear, Math.max(ends.front - SHORTEST_TRAIN, behind));
    const nose = Math.min(14, (front - rear) / 2);
    mark(train, "transform", `scale(${heading} 1)`);
    mark(one(".body", train), "d", `M${rear} -10H${front - nose}q${nose} 2 ${nose} 10t${-nose} 10H${rear}z`);
    mark(one(".cab", train), "d", front - rear < 30 ? "" : `M${front - 15} -6q7 6 0 12M${rear + 6} 0H${front - 22}`);
  }
}
