// @ts-check
import { byId } from "./dom.js";

const dialog = byId("purge", HTMLDialogElement);

/**
 * @param {string} name
 * @returns {Promise<boolean>}
 */
export function confirmPurge(name) {
  byId("purge-question", HTMLElement).textContent = `“${name}” cannot be restored afterwards.`;
  // Escape leaves the last answer in place.
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "purge"), { once: true });
  });
}
