// @ts-check
import { byId } from "./dom.js";
import { priceProblem } from "./price.js";

/** @import { Inputs } from "./generated/client.js" */

const form = byId("filters", HTMLFormElement);
const typingPauseMs = 150;

/** @type {Record<string, Inputs["IntFilter"]>} */
const stockFilters = { in: { gt: 0 }, low: { between: { from: 1, to: 9 } }, out: { eq: 0 } };

/** @param {string} id */
const typed = (id) => byId(id, HTMLInputElement).value.trim() || undefined;

/**
 * In a read `undefined` leaves a condition out, so an empty box needs no special case.
 * @returns {Inputs["ProductWhere"]}
 */
export function readFilters() {
  return {
    _search: typed("search"),
    price: { gte: typed("min-price"), lte: typed("max-price") },
    stock: stockFilters[byId("availability", HTMLSelectElement).value],
  };
}

export const filterProblem = () =>
  priceProblem(typed("min-price") ?? "0") || priceProblem(typed("max-price") ?? "0");

export const isFiltered = () => [...form.elements].some((control) => "value" in control && control.value);

/** @param {() => void} changed */
export function onFiltersChanged(changed) {
  let timer = 0;
  const soon = () => {
    clearTimeout(timer);
    timer = window.setTimeout(changed, typingPauseMs);
  };
  form.addEventListener("input", soon);
  form.addEventListener("reset", soon);
  form.addEventListener("submit", (event) => event.preventDefault());
}
