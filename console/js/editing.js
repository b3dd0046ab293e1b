// Editing a row in place, and loading a file. Each change names the revision that it was made on.

import { attempt, call, onChannel } from "./api.js";
import { button, byId, cell, el, say, table } from "./dom.js";
import { chosenItem, may } from "./state.js";

/** @typedef {Record<string, string | null> & { line: number }} Row */

const COLUMNS = ["start", "title", "media", "source", "som", "duration"];
const MOST_SHOWN = 300;

export function isEditing() {
  return document.getElementById("editor") !== null;
}

/** Names a row for an edit: `id#2` is the second with that ID. @param {Row[]} rows @param {Row} row */
function target(rows, row) {
  const namesakes = rows.filter((other) => other.id === row.id);
  return namesakes.length > 1 ? `${row.id}#${namesakes.indexOf(row) + 1}` : row.id;
}

/** Opens an editor under the chosen item: for it, or for a new item after it. @param {boolean} inserting */
export function editInPlace(inserting) {
  const item = chosenItem();
  if (!item || !may("editor") || isEditing()) return;
  return attempt(async () => {
    if (!item.editable) throw new Error("filler and recurring items are changed in the settings");
    const day = onChannel(`playlists/${item.broadcast_date}`);
    /** @type {{ revision: number, rows: Row[] }} */
    const { revision, rows } = await call(day);
    const row = rows.find((it) => it.line === item.line && it.id === item.item_id);
    if (!row || isEditing()) throw new Error("the playlist has just changed; try again");
    const primaries = rows.filter((it) => !it.command);
    const [above, below] = [-1, 1].map((step) => primaries[primaries.indexOf(row) + step]);
    const name = target(rows, row);

    const inputs = COLUMNS.map((column) => Object.assign(el("input", ""), { name: column, value: inserting ? "" : (row[column] ?? "") }));
    const editor = Object.assign(el("tr", ""), { id: "editor" });
    const close = () => {
      editor.remove();
      byId("list").focus();
    };
    const submit = (/** @type {object} */ edit) =>
      attempt(async () => {
        say(`Stored as revision ${(await call(`${day}/edits`, { revision, edits: [edit] })).revision}.`);
        close();
      });
    const save = () => {
      const cells = Object.fromEntries(inputs.filter((it) => it.value !== (inserting ? "" : (row[it.name] ?? ""))).map((it) => [it.name, it.value]));
      if (Object.keys(cells).length === 0) return close();
      return submit(inserting ? { op: "insert", place: { after: name }, cells } : { op: "replace", target: name, cells });
    };
    const fields = el("div", "toolbar", ...inputs.map((input) => el("label", "caption", input.name, input)));
    const actions = el(
      "div",
      "toolbar",
      button(inserting ? "Insert" : "Save", save, "primary"),
      button("Cancel", close),
      !inserting && above && button("Move up", () => submit({ op: "move", target: name, place: { before: target(rows, above) } })),
      !inserting && below && button("Move down", () => submit({ op: "move", target: name, place: { after: target(rows, below) } })),
      !inserting && button("Delete", () => submit({ op: "delete", target: name })),
      el("span", "dim", `Revision ${revision}. The list stands still while you edit.`),
    );
    editor.append(Object.assign(el("td", "", fields, actions), { colSpan: 9 }));
    editor.addEventListener("keydown", (event) => {
      if (event.key === "Escape") close();
      if (event.key === "Enter" && event.target instanceof HTMLInputElement) save();
    });
    [...byId("list").querySelectorAll("tr")].find((it) => it.dataset.key === item.key)?.after(editor);
    inputs[1].focus();
  });
}

/** @param {Record<string, (Row & { changes?: any })[]>} changes */
function changeRows(changes) {
  const describe = (/** @type {{ column: string, from: string | null, to: string | null }} */ it) => `${it.column}: ${it.from ?? "none"} → ${it.to ?? "none"}`;
  return Object.entries(changes).flatMap(([how, rows]) =>
    rows.slice(0, MOST_SHOWN).map((row) => {
      const detail = row.changes?.map(describe).join("; ") ?? row.command ?? row.start;
      return el("tr", "", cell("caption", how), cell("mono", String(row.line)), cell("wide", row.title), cell("mono", row.media ?? row.source), cell("wide dim", detail));
    }),
  );
}

/** Shows a file's problems and changes, and stores it only when told to. @param {File} file */
export function review(file) {
  return attempt(async () => {
    const playlists = onChannel("playlists");
    /** @type {{ date: string, revision: number, items: number, problems: import("./api.js").Problem[], changes: Record<string, Row[]> }} */
    const { date, revision, items, problems, changes } = await call(`${playlists}/check`, file);
    /** @type {HTMLDialogElement} */
    const dialog = byId("dialog");
    const store = () =>
      attempt(async () => {
        dialog.close();
        const stored = await call(`${playlists}?${new URLSearchParams({ date, revision: String(revision), name: file.name })}`, file);
        say(`Stored ${file.name} as revision ${stored.revision} of ${date}.`);
      });
    const problemRows = problems.slice(0, MOST_SHOWN).map(({ severity, line, message }) =>
      el("tr", "", cell(severity === "error" ? "bad" : "warn", severity), cell("mono", String(line)), cell("wrap", message)),
    );
    const counts = Object.entries(changes).map(([how, rows]) => `${rows.length} ${how}`);
    const hasErrors = problems.some((problem) => problem.severity === "error");
    const confirm = Object.assign(button("Store", store, "primary"), { id: "store", disabled: hasErrors });
    dialog.replaceChildren(
      el("h1", "", `${file.name}: ${items} items for ${date}`),
      el("p", "dim", `${problems.length} problems; ${counts.join(", ")}. Nothing is stored yet.`),
      el("div", "scroll", table(["Problem", "Line", ""], problemRows, "No problems."), table(["Change", "Line", "Title", "Media", ""], changeRows(changes), "No changes.")),
      el("div", "toolbar", confirm, button("Cancel", () => dialog.close()), hasErrors && el("span", "bad", "Mend the errors first.")),
    );
    dialog.showModal();
  });
}

export function wireFiles() {
  /** @type {HTMLInputElement} */
  const input = byId("file");
  input.addEventListener("change", async () => {
    if (input.files?.[0]) await review(input.files[0]);
    input.value = "";
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
    });
  }
  document.addEventListener("drop", ({ dataTransfer }) => dataTransfer?.files[0] && review(dataTransfer.files[0]));
}
