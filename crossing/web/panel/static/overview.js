import { all, fill, mark, one, say } from "./dom.js";
import { follow } from "./stream.js";
import "./token.js";
import { alarmName, badge, counted, modeBadge } from "./words.js";

const cards = all(".site");

function drawCard(site, index) {
  const card = cards[index];
  const road = site.doubt ? { state: "unknown", words: "Not proved" } : site.road;
  mark(card, "data-road", road.state);
  card.classList.toggle("alarmed", site.alarms.length > 0);
  say(one(".road", card), road.words);
  const badges = [
    ...(site.doubt ? [["caution", site.doubt]] : []),
    ...site.alarms.map((name) => ["danger", `Alarm: ${alarmName(name)}`]),
    ...(site.dangers ? [["danger", counted(site.dangers, "danger")]] : []),
    modeBadge(site.mode),
    ...site.occupied.map((way) => ["train", `${way} track occupied`]),
    ...(site.faults ? [["caution", counted(site.faults, "fault")]] : []),
  ];
  fill(one(".badges", card), badges, badge);
}

follow("events", ({ sites }) => {
  sites.forEach(drawCard);
  const open = sites.filter((site) => !site.doubt && site.road.state === "open").length;
  const alarmed = sites.filter((site) => site.alarms.length).length;
  say(one("#tally"), `${counted(sites.length, "site")} · ${open} open to the road · ${alarmed} in alarm`);
});
