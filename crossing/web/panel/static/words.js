// Wording that the pages share.

import { make } from "./dom.js";

export const clause = (number) => (number ? [" ", make("span", "clause", `paragraph ${number}`)] : []);
export const badge = ([tone, words]) => make("li", tone, words);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const alarmName = (device) => device.replace("alarm-", "").replaceAll("-", " ");
export const modeBadge = (mode) => (mode === "local" ? ["caution", "Local control"] : ["", `Mode: ${mode}`]);
export const timeOfDay = (date) => date.toLocaleTimeString("en-GB");
export const faultName = ({ device, kind, section }) => `${device} ${kind}${section ? ` section=${section}` : ""}`;
