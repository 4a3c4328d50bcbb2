// One site's panel: everything beside the plan.

import "./commands.js";
import { drawDevices } from "./devices.js";
import { all, fill, make, mark, one, say } from "./dom.js";
import { follow } from "./stream.js";
import { alarmName, badge, clause, counted, modeBadge, timeOfDay } from "./words.js";

const COUNTDOWNS = {
  "lock-up": "Up line approach locked",
  "lock-down": "Down line approach locked",
  restart: "Locked after a restart",
  reset: "Reset takes effect",
};
const title = document.title;

function drawHeadline({ road, devices, details, faults, speed, danger_count: dangers }, alarms) {
  mark(one(".picture"), "data-road", road.state);
  say(one("#road"), road.words);
  const badges = [
    alarms.length && ["danger", counted(alarms.length, "alarm")],
    dangers && ["danger", counted(dangers, "danger")],
    devices.buzzer === "sounding" && ["danger", "Buzzer sounding"],
    devices.road === "obstructed" && ["caution", `Obstructed: ${details.road?.by ?? "something"}`],
    faults.length && ["caution", counted(faults.length, "fault")],
    speed !== 1 && ["", `Clock ×${speed}`],
    modeBadge(devices.mode ?? "unknown"),
  ];
  fill(one("#badges"), badges.filter(Boolean), badge);
  document.title = (alarms.length ? `(${counted(alarms.length, "alarm")}) ` : "") + title;
}

function drawControls({ devices, routes }, locks) {
  for (const button of all("[data-mode]")) mark(button, "aria-pressed", button.dataset.mode === devices.mode);
  for (const route of all("[data-route]")) {
    const set = routes[route.dataset.route];
    mark(route, "data-state", set ? "on" : "off");
    say(one("span", route), { true: "route set", false: "no route" }[set] ?? "unknown");
  }
  const countdowns = locks.map((row) => [row.timer, Math.ceil(row.left_s), row.clause]);
  fill(one("#locks"), countdowns, ([timer, leftS, number]) =>
    make("li", "", make("span", "", COUNTDOWNS[timer], ...clause(number)), make("b", "", `${leftS} s`)),
  );
}

function drawAlarms({ devices }, alarms) {
  one("#alarm-card").classList.toggle("alarmed", alarms.length > 0);
  one("#alarm-card").classList.toggle("buzzing", devices.buzzer === "sounding");
  fill(one("#alarms"), alarms, ([name, { reason = "", clause: number }]) =>
    make("li", "", make("b", "", alarmName(name)), " ", reason, ...clause(number)),
  );
}

function drawDangers({ dangers }) {
  one("#danger-card").hidden = dangers.length === 0;
  fill(one("#dangers"), [...dangers].reverse(), ({ time, kind, text, cause }) => {
    const heading = make("b", "", `${timeOfDay(new Date(time))} ${kind}`);
    return make("li", "", heading, ` ${text} (${cause ?? "no cause shown"})`);
  });
}

function drawWhy({ why }) {
  const rows = (why ?? [{ subject: "interlocking", reason: "it is not answering" }])
    .filter(({ subject }) => !subject.startsWith("alarm-"))
    .map((row) => [row.subject, row.reason, row.clause]);
  fill(one("#why"), rows, ([subject, reason, number], index) => [
    ...(rows[index - 1]?.[0] === subject ? [] : [make("dt", "", subject)]),
    make("dd", "", reason, ...clause(number)),
  ]);
}

function drawFaults({ faults }) {
  const list = one("#faults");
  if (!list) return;
  const names = faults.map(({ device, kind }) => `${device} ${kind}`);
  fill(list, names, (name) => {
    const button = make("button", "", `Clear ${name}`);
    button.type = "button";
    button.dataset.command = `fault clear ${name}`;
    return make("li", "", button);
  });
}

function drawInstructor({ devices, traffic, signaller }) {
  const inForce = [`daylight ${devices.daylight}`, `signaller ${signaller ? "on" : "off"}`];
  for (const button of all("#instructor [aria-pressed]")) {
    mark(button, "aria-pressed", inForce.includes(button.dataset.command));
  }
  say(one("#traffic output"), traffic ? `${traffic} an hour now` : "none now");
}

function drawEvents({ events }) {
  fill(one("#events"), events, ({ time, text, tone }) => {
    const row = make("li", "", make("time", "", timeOfDay(new Date(time))), make("span", "", text));
    row.dataset.tone = tone;
    return row;
  });
}

follow(`events?site=${encodeURIComponent(one("main").dataset.site)}`, (frame) => {
  const alarms = Object.entries(frame.devices)
    .filter(([name, state]) => name.startsWith("alarm-") && state === "on")
    .map(([name]) => [name, frame.details[name] ?? {}]);
  const timed = (frame.why ?? []).filter((row) => row.timer in COUNTDOWNS);
  const locks = [...new Map(timed.map((row) => [row.timer, row])).values()];
  drawDevices(frame);
  drawHeadline(frame, alarms);
  drawControls(frame, locks);
  drawAlarms(frame, alarms);
  drawDangers(frame);
  drawWhy(frame);
  drawFaults(frame);
  drawInstructor(frame);
  drawEvents(frame);
});
