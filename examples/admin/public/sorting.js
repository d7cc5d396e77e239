// @ts-check
import { byId } from "./dom.js";

/** @import { Inputs } from "./generated/client.js" */

/** @satisfies {(keyof Inputs["ProductOrderBy"])[]} */
const columns = ["sku", "name", "price", "stock", "updatedAt"];

let sorted = { column: "sku", descending: false };

/** @returns {Inputs["ProductOrderBy"]} */
export const readOrder = () => ({ [sorted.column]: sorted.descending ? "DESC" : "ASC" });

/** @param {string} column */
const headerOf = (column) => byId(`by-${column}`, HTMLElement);

function markHeaders() {
  const direction = sorted.descending ? "descending" : "ascending";
  for (const column of columns) headerOf(column).ariaSort = column === sorted.column ? direction : null;
}

/** @param {() => void} changed */
export function onOrderChanged(changed) {
  markHeaders();
  for (const column of columns) {
    headerOf(column).addEventListener("click", () => {
      sorted = { column, descending: column === sorted.column && !sorted.descending };
      markHeaders();
      changed();
    });
  }
}
