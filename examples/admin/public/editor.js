// @ts-check
import { byId } from "./dom.js";
import { explain } from "./explain.js";
import {
  checkTexts,
  fieldNames,
  fill,
  focusFirstError,
  inputFor,
  readTexts,
  showMessage,
  toInput,
} from "./fields.js";
import { isRowgateError } from "./generated/client.js";
import { announce } from "./notice.js";
import { create, readAgain, update } from "./products.js";

/** @import { Texts } from "./fields.js" */
/** @import { Product } from "./products.js" */
/**
 * One opening of the form. `original` is what it showed of the product before any edit.
 * @typedef {{ product: Product | null, original: Texts, busy: boolean, changed: () => void }} Draft
 */

const dialog = byId("editor", HTMLDialogElement);
const problem = byId("editor-problem", HTMLElement);
const conflict = byId("conflict", HTMLElement);
const reloaded = byId("reloaded", HTMLElement);
const reloadButton = byId("reload", HTMLButtonElement);

/** @type {Draft | undefined} */
let current;

/** An answer may arrive after its form was closed, and must then leave the next one alone. @param {Draft} draft */
const isOpen = (draft) => dialog.open && draft === current;

/**
 * Resolves when the form closes.
 * @param {Product | null} product Null for a new one.
 * @param {() => void} changed Called when the grid may be out of date.
 */
export function openEditor(product, changed) {
  current = { product, original: fill(product), busy: false, changed };
  byId("editor-title", HTMLElement).textContent = product ? "Edit product" : "New product";
  clearMessages();
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

function clearMessages() {
  problem.textContent = "";
  reloaded.textContent = "";
  conflict.hidden = true;
  for (const field of fieldNames) showMessage(field, "");
}

/** @param {Draft} draft */
const editedFields = ({ original }) =>
  fieldNames.filter((field) => inputFor(field).value !== original[field]);

/** @param {Draft} draft */
async function save(draft) {
  clearMessages();
  if (!checkTexts()) return;
  const input = toInput(readTexts());
  const edits = editedFields(draft).map((field) => [field, input[field]]);
  if (draft.product && edits.length === 0) return dialog.close();
  const saved = await (draft.product ? update(draft.product, Object.fromEntries(edits)) : create(input));
  if (isOpen(draft)) dialog.close();
  announce(`Saved “${saved.name}”.`);
  draft.changed();
}

/** Takes the newer version, and lays the user's edits over it. @param {Draft} draft */
async function reloadKeepingEdits(draft) {
  const latest = draft.product && (await readAgain(draft.product));
  if (!isOpen(draft)) return;
  clearMessages();
  if (!latest) {
    problem.textContent = "Someone else has deleted this product.";
    return inputFor("sku").focus();
  }
  const [mine, edited] = [readTexts(), editedFields(draft)];
  const theirs = fill(latest);
  for (const field of edited) inputFor(field).value = mine[field];
  for (const field of fieldNames.filter((each) => theirs[each] !== draft.original[each])) {
    const note = edited.includes(field)
      ? `Saving replaces their “${theirs[field]}”.`
      : `They changed this from “${draft.original[field]}”.`;
    showMessage(field, note, "note");
  }
  Object.assign(draft, { product: latest, original: theirs });
  reloaded.textContent = "This is the latest version, with your edits. Check it and save again.";
  inputFor(edited[0] ?? "sku").focus();
}

/** @param {Draft} draft @param {unknown} error */
function showFailure(draft, error) {
  if (isRowgateError(error, "VERSION_CONFLICT", "NOT_FOUND")) draft.changed();
  if (!isOpen(draft)) return announce(`Could not save. ${explain(error)}`, "problem");
  if (isRowgateError(error, "VERSION_CONFLICT")) {
    conflict.hidden = false;
    return reloadButton.focus();
  }
  const blamed = fieldNames.filter((field) => isRowgateError(error) && error.fields?.includes(field));
  for (const field of blamed) showMessage(field, explain(error));
  if (!focusFirstError()) problem.textContent = explain(error);
}

/** Runs one request of the open form at a time. @param {(draft: Draft) => Promise<void>} step */
async function attempt(step) {
  const draft = current;
  if (!draft || draft.busy) return;
  draft.busy = true;
  try {
    await step(draft);
  } catch (error) {
    showFailure(draft, error);
  } finally {
    draft.busy = false;
  }
}

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(save);
});
reloadButton.addEventListener("click", () => attempt(reloadKeepingEdits));
byId("cancel", HTMLButtonElement).addEventListener("click", () => dialog.close());
