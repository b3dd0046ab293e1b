// The operator's buttons and keys. Each order names the item that was on screen.

import { acknowledgeOldest } from "./alarms.js";
import { attempt, call, onChannel, order } from "./api.js";
import { button, byId, el, fill } from "./dom.js";
import { editInPlace } from "./editing.js";
import { moveSelection, select } from "./list.js";
import { channel, chosenItem, may, state } from "./state.js";
import { zoomTimeline } from "./timeline.js";

/** A second press this soon is a bounce, though the list may have moved on. */
const BOUNCE_MS = 700;

const FAULTS = { open_door: "Open door", jam_elevator: "Jam elevator", stop_vtr: "Stop VTR", vtr_to_local: "VTR to local", switch_by_hand: "Switch by hand", cut_power: "Cut power" };

/** @param {string} verb @param {{ key: string | null } | null | undefined} item */
const onItem = (verb, item) => item?.key && order(onChannel(verb), { item_id: item.key });

/** @type {Record<string, () => unknown>} */
const ACTIONS = {
  take: () => onItem("take", channel()?.next),
  hold: () => onItem(channel()?.on_air?.held ? "release" : "hold", channel()?.on_air),
  skip: () => {
    onItem("skip", chosenItem());
    select(null);
  },
  recue: () => onItem("recue", chosenItem()),
  free: () => onItem("free", channel()?.next_hard_start),
  breakaway: () => {
    const source = /** @type {HTMLSelectElement} */ (byId("source")).value;
    return channel()?.breakaway ? order(onChannel("return")) : order(onChannel("breakaway"), { source });
  },
  edit: () => editInPlace(false),
  insert: () => editInPlace(true),
  upload: () => byId("file").click(),
};

/** @type {Record<string, () => unknown>} */
const KEYS = {
  ...Object.fromEntries(Object.keys(ACTIONS).map((id) => [id[0], () => byId(id).click()])),
  a: acknowledgeOldest,
  arrowup: () => moveSelection(-1),
  arrowdown: () => moveSelection(1),
  escape: () => select(null),
  "+": () => zoomTimeline(-1),
  "-": () => zoomTimeline(1),
};

/** Returns whether the key meant something. @param {KeyboardEvent} event */
export function pressKey(event) {
  const action = state.view === "air" ? KEYS[event.key.toLowerCase()] : undefined;
  if (!event.repeat || event.key.startsWith("Arrow")) action?.();
  return action !== undefined;
}

export function drawControls() {
  const it = channel();
  for (const control of /** @type {NodeListOf<HTMLButtonElement>} */ (document.querySelectorAll("[data-role]"))) {
    control.disabled = !may(control.dataset.role ?? "operator");
  }
  byId("hold").lastElementChild?.replaceChildren(it?.on_air?.held ? "Release" : "Hold");
  byId("breakaway").lastElementChild?.replaceChildren(it?.breakaway ? "Return from" : "Break away to");
  fill(byId("source"), ...(it?.sources ?? []).map((name) => el("option", "", name)));
}

export function wireActions() {
  for (const [id, action] of Object.entries(ACTIONS)) {
    let last = -BOUNCE_MS;
    byId(id).addEventListener("click", () => {
      if (performance.now() - last < BOUNCE_MS) return;
      last = performance.now();
      action();
    });
  }
  const upset = (/** @type {string} */ fault) => attempt(() => call("demo/faults", { fault }));
  byId("demo").append(...Object.entries(FAULTS).map(([fault, label]) => button(label, () => upset(fault))));
}
