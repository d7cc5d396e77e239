// @ts-check
import { byId } from "./dom.js";

const notice = byId("notice", HTMLElement);

/**
 * Says how the last action went.
 * @param {string} text
 * @param {"done" | "problem"} kind
 */
export function announce(text, kind = "done") {
  notice.textContent = text;
  notice.className = kind;
}
