// @ts-check
import { byId } from "./dom.js";
import { priceProblem } from "./price.js";

/** @import { Product } from "./products.js" */
/** @typedef {typeof fieldNames[number]} FieldName */
/** @typedef {Record<FieldName, string>} Texts */

export const fieldNames = /** @type {const} */ (["sku", "name", "price", "stock", "tags"]);

/** @param {FieldName} field */
export const inputFor = (field) => byId(field, HTMLInputElement);

export const readTexts = () =>
  /** @type {Texts} */ (Object.fromEntries(fieldNames.map((field) => [field, inputFor(field).value])));

/**
 * Fills the form from a product, or for a new one, and gives the texts that it then holds.
 * @param {Product | null} product
 */
export function fill(product) {
  /** @type {Partial<Record<FieldName, string | number>>} */
  const shown = product ? { ...product, tags: product.tags.join(", ") } : { stock: 0 };
  for (const field of fieldNames) inputFor(field).value = String(shown[field] ?? "");
  return readTexts();
}

/**
 * The price stays text: the server refuses what it would have to round.
 * @param {Texts} texts
 */
export function toInput({ sku, name, price, stock, tags }) {
  const tagList = tags.split(",").map((tag) => tag.trim());
  return {
    sku: sku.trim(),
    name: name.trim(),
    price: price.trim(),
    stock: Number(stock),
    tags: tagList.filter(Boolean),
  };
}

/**
 * @param {FieldName} field
 * @param {string} text
 * @param {"error" | "note"} kind
 */
export function showMessage(field, text, kind = "error") {
  Object.assign(byId(`${field}-message`, HTMLElement), { textContent: text, className: kind });
  inputFor(field).ariaInvalid = text && kind === "error" ? "true" : null;
}

/** Marks what cannot be sent at all, and says whether the rest can. The database judges everything else. */
export function checkTexts() {
  const texts = readTexts();
  showMessage("price", priceProblem(texts.price));
  if (!/^-?\d{1,9}$/.test(texts.stock.trim()))
    showMessage("stock", "Enter a whole number of up to 9 digits.");
  for (const field of fieldNames) {
    if (inputFor(field).required && !texts[field].trim()) showMessage(field, "This is required.");
  }
  return !focusFirstError();
}

/** Gives the field that took the focus, if any has an error. */
export function focusFirstError() {
  const first = fieldNames.map(inputFor).find((input) => input.ariaInvalid);
  first?.focus();
  return first;
}
