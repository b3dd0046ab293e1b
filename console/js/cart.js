// The devices, the cart's VTRs and bins, and the pull list.

import { call, order } from "./api.js";
import { badge, button, byId, cell, el, fill, table } from "./dom.js";
import { may, state } from "./state.js";

/** @import { Bin, Device, Player } from "./state.js" */

/** @param {Device} device @param {Player} it */
function player(device, it) {
  const path = `devices/${encodeURIComponent(device.name)}/players/${it.number}/service`;
  const toggle = button(it.in_service ? "Take out of service" : "Put back in service", () => order(path, { in_service: !it.in_service }));
  const condition = it.on_air ? "on_air" : it.cued_to ? "cued" : it.transport;
  return el(
    "div",
    "player",
    el("div", "toolbar", el("b", "spacer", `VTR ${it.number}`), badge(condition)),
    el("div", "mono", it.media ?? "–", it.cued_to && el("span", "dim", ` ${it.cued_to}`)),
    !it.in_service && el("div", "warn", "! Out of service"),
    it.fault && el("div", "bad", `! ${it.fault}`),
    Object.assign(toggle, { disabled: !may("operator") }),
  );
}

/** @param {Bin} it */
function bin(it) {
  const holds = it.occupied ? el("b", it.media ? "mono" : "warn", it.media ?? "! unreadable") : el("b", "");
  return Object.assign(el("div", it.occupied ? "bin" : "bin free", el("span", "dim", String(it.number)), holds), { title: it.title ?? "" });
}

export function drawMachines() {
  const parts = state.devices.flatMap((device) => [
    el("h2", "", `${device.name}  `, device.trouble ? el("span", "bad", `! ${device.trouble}`) : el("span", "good", "✓ online")),
    el("div", "players", ...device.players.map((it) => player(device, it))),
    // A large bin is the space of two small ones, so it is shown only when it is used.
    el("div", "bins", ...device.bins.filter((it) => it.occupied || it.size === "small").map(bin)),
  ]);
  fill(byId("machines"), ...parts);
}

export async function loadPullList() {
  /** @type {Record<"put_in" | "take_out", Record<string, string | null>[]>} */
  const { put_in, take_out } = await call("pull-list");
  const toPutIn = put_in.map((it) => el("tr", "", cell("mono", it.by), cell("mono", it.media), cell("", String(it.copies)), cell("wide", it.title)));
  const toTakeOut = take_out.map((it) => el("tr", "", cell("mono", it.place), cell("mono", it.media ?? "unreadable"), cell("wide", it.title), cell("dim", it.needed_again)));
  fill(
    byId("pull-list"),
    el("h2", "", "Put in"),
    table(["By", "Media", "Copies", "Title"], toPutIn, "✓ Every cassette is in the cart."),
    el("h2", "", "May come out"),
    table(["From", "Media", "Title", "Needed again"], toTakeOut, "None."),
  );
}
