// Builds elements. Strings only ever become text nodes, so no title can be markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children.filter((child) => typeof child === "string" || child instanceof Node));
  return element;
}

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @returns {T}
 */
export function byId(id) {
  return /** @type {T} */ (document.getElementById(id));
}

/** @param {string} label @param {() => unknown} action @param {string} [className] */
export function button(label, action, className = "") {
  const element = el("button", className, label);
  element.type = "button";
  element.addEventListener("click", action);
  return element;
}

/** @param {string[]} headings @param {HTMLElement[]} rows @param {string} whenEmpty */
export function table(headings, rows, whenEmpty) {
  if (rows.length === 0) return el("p", "empty", whenEmpty);
  const head = el("thead", "", el("tr", "", ...headings.map((heading) => el("th", "", heading))));
  return el("table", "", head, el("tbody", "", ...rows));
}

/** A cell that may be cut off shows its whole text on hover. @param {string} className @param {string | null | undefined} text */
export function cell(className, text) {
  const element = el("td", className, text);
  if (className.includes("wide")) element.title = text ?? "";
  return element;
}

/** A state in words as well as colour. @param {string} state */
export function badge(state) {
  return el("span", `state ${state}`, state.replace("_", " "));
}

/** Replaces the content only if it differs, so that focus and scrolling survive. @param {HTMLElement} parent @param {...HTMLElement} children */
export function fill(parent, ...children) {
  const old = [...parent.children];
  const same = old.length === children.length && old.every((child, index) => child.isEqualNode(children[index]));
  if (!same) parent.replaceChildren(...children);
}

/** Shows the outcome of the last action. @param {string} text @param {boolean} [failed] */
export function say(text, failed = false) {
  const footer = byId("message");
  footer.textContent = failed ? `Refused: ${text}` : text;
  footer.className = failed ? "bad" : "good";
}
