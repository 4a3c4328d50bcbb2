// One site's panel: everything beside the plan.

import "./commands.js";
import { drawDevices } from "./devices.js";
import { all, fill, make, mark, one, say } from "./dom.js";
import { follow } from "./stream.js";
import { alarmName, badge, clause, counted, faultName, modeBadge, timeOfDay } from "./words.js";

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

function drawControls({ devices, approaches, countdowns }) {
  for (const button of all("[data-mode]")) mark(button, "aria-pressed", button.dataset.mode === devices.mode);
  for (const route of all("[data-route]")) {
    const set = approaches[route.dataset.route]?.route;
    mark(route, "data-state", set ? "on" : "off");
    say(one("span", route), { true: "route set", false: "no route" }[set] ?? "unknown");
  }
  const rows = countdowns.map((row) => [row.words, Math.ceil(row.left_s), row.clause]);
  fill(one("#locks"), rows, ([words, leftS, number]) =>
    make("li", "", make("span", "", words, ...clause(number)), make("b", "", `${leftS} s`)),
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

// A button to undo each thing that the instructor has set up.
function drawUndoing(list, commands) {
  if (!list) return;
  fill(list, commands, ([words, command]) => {
    const button = make("button", "", words);
    button.type = "button";
    button.dataset.command = command;
    return make("li", "", button);
  });
}

function drawInstructor({ devices, details, faults, traffic, signaller }) {
  const shunts = Object.entries(details).flatMap(([track, { shunted = [] }]) =>
    shunted.map((section) => `${track.replace("track-", "")} ${section}`),
  );
  drawUndoing(one("#faults"), faults.map(faultName).map((name) => [`Clear ${name}`, `fault clear ${name}`]));
  drawUndoing(one("#shunts"), shunts.map((place) => [`Unshunt ${place}`, `unshunt ${place}`]));
  const inForce = [`daylight ${devices.daylight}`, `key ${devices.key}`, `signaller ${signaller ? "on" : "off"}`];
  for (const button of all("[aria-pressed]:not([data-mode])")) {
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

// Opening the desk shrinks the picture above it, which could leave its top out of sight.
one("#instructor").addEventListener("toggle", ({ target }) => {
  if (target.open && target.getBoundingClientRect().top < one(".picture").getBoundingClientRect().bottom) {
    target.scrollIntoView();
  }
});

follow(`events?site=${encodeURIComponent(one("main").dataset.site)}`, (frame) => {
  const alarms = Object.entries(frame.devices)
    .filter(([name, state]) => name.startsWith("alarm-") && state === "on")
    .map(([name]) => [name, frame.details[name] ?? {}]);
  drawDevices(frame);
  drawHeadline(frame, alarms);
  drawControls(frame);
  drawAlarms(frame, alarms);
  drawDangers(frame);
  drawWhy(frame);
  drawInstructor(frame);
  drawEvents(frame);
});
