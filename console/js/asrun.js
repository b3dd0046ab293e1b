// The as-run of one day.

import { call, onChannel } from "./api.js";
import { badge, byId, cell, el, fill, table } from "./dom.js";
import { channel } from "./state.js";

/** @typedef {Record<string, string | null> & { status: string, error_frames: number | null }} Row */

const HEADINGS = ["Status", "Scheduled", "Actual", "Duration", "Error", "Evidence", "Media", "Title", "Reason"];

/** @param {Row} row */
const isWrong = (row) => row.status !== "on_air" && (row.status !== "aired" || row.evidence === "commanded");

/** @param {Row} row */
function draw(row) {
  return el(
    "tr",
    isWrong(row) ? "wrong" : row.kind === "item" ? "" : "past",
    el("td", "", badge(row.status), isWrong(row) && el("b", "warn", " !")),
    cell("mono", row.scheduled_start),
    cell("mono", row.actual_start),
    cell("mono", row.actual_duration),
    cell("mono", row.error_frames?.toString()),
    cell("dim", row.evidence?.replace("_", " ")),
    cell("mono", row.media ?? (row.kind === "item" ? "live" : row.kind)),
    cell("wide", row.title),
    cell("wrap", row.reason),
  );
}

export async function loadAsRun() {
  const [day, onlyWrong] = /** @type {HTMLInputElement[]} */ ([byId("asrun-date"), byId("asrun-wrong")]);
  const date = day.value || channel()?.broadcast_date || "";
  if (document.activeElement !== day) day.value = date;
  const path = onChannel(`asrun?date=${date}`);
  for (const format of ["csv", "bxf"]) byId(`download-${format}`).setAttribute("href", `api/v1/${path}&format=${format}`);
  /** @type {Row[]} */
  const rows = await call(path);
  const wrong = rows.filter(isWrong);
  byId("asrun-summary").textContent = `${rows.length} rows, newest first; discrepancies: ${wrong.length}`;
  fill(byId("asrun"), table(HEADINGS, (onlyWrong.checked ? wrong : rows).toReversed().map(draw), "Nothing is recorded."));
}
