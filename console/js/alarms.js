// The alarms that stand, and those that are over.

import { call, order } from "./api.js";
import { button, byId, cell, el, fill, table } from "./dom.js";
import { may, state, timeOfDay } from "./state.js";

/** @import { Alarm } from "./state.js" */

/** @param {Alarm} alarm */
const acknowledge = (alarm) => order(`alarms/${alarm.alarm_id}/acknowledge`);

export function acknowledgeOldest() {
  const alarm = state.alarms.find((it) => !it.acknowledged_by);
  if (alarm) acknowledge(alarm);
}

/** @param {Alarm} alarm */
function seenBy(alarm) {
  if (alarm.acknowledged_by) return el("span", "dim", `✓ ${alarm.acknowledged_by}`);
  if (alarm.cleared_utc) return "";
  const control = Object.assign(button("Acknowledge", () => acknowledge(alarm)), { disabled: !may("operator") });
  control.dataset.alarm = String(alarm.alarm_id);
  return control;
}

export function drawAlarms() {
  byId("alarm-count").textContent = state.alarms.length > 0 ? String(state.alarms.length) : "";
  const drawn = state.alarms.toReversed().map((alarm) => {
    const text = el("div", "", el("span", "mono dim", `${timeOfDay(alarm.raised_utc)} `), alarm.message);
    return el("div", alarm.acknowledged_by ? "alarm" : "alarm new", text, seenBy(alarm));
  });
  fill(byId("standing"), ...(drawn.length > 0 ? drawn : [el("p", "empty", "✓ None")]));
}

export async function loadAlarmHistory() {
  /** @type {Alarm[]} */
  const stored = await call("alarms/history");
  // One about the database stands before it can be stored.
  const alarms = [...state.alarms.toReversed(), ...stored.filter((alarm) => alarm.cleared_utc)];
  const rows = alarms.map((alarm) =>
    el(
      "tr",
      alarm.cleared_utc ? "past" : "wrong",
      cell("mono", timeOfDay(alarm.raised_utc)),
      alarm.cleared_utc ? cell("mono", timeOfDay(alarm.cleared_utc)) : cell("warn", "STANDS"),
      cell("wrap", alarm.message),
      el("td", "", seenBy(alarm)),
    ),
  );
  fill(byId("alarm-history"), table(["Raised", "Cleared", "Alarm", "Acknowledged"], rows, "There have been no alarms."));
}
