// Requests to the station.

import { say } from "./dom.js";
import { state } from "./state.js";

/** @typedef {{ severity: string, line: number, message: string }} Problem */

export class Refusal extends Error {
  /** @param {number} status @param {string} message @param {Problem[]} problems */
  constructor(status, message, problems) {
    super([message, ...problems.filter((it) => it.severity === "error").map((it) => it.message)].join(": "));
    this.status = status;
  }
}

/**
 * A GET, or with a body a POST.
 * @param {string} path @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(path, body) {
  const post = { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/v1/${path}`, { ...(body && post), signal: AbortSignal.timeout(65_000) });
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Refusal(response.status, answer?.error ?? response.statusText, answer?.problems ?? []);
  return answer;
}

/** A path under the chosen channel. @param {string} rest */
export function onChannel(rest) {
  return `channels/${encodeURIComponent(state.channel)}/${rest}`;
}

/** Runs an action, and shows why if it fails. @param {() => Promise<unknown>} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    say(error instanceof Error ? error.message : String(error), true);
  }
}

/** Gives an operator's order. @param {string} path @param {object} [body] */
export function order(path, body = {}) {
  return attempt(async () => say((await call(path, body)).message));
}
