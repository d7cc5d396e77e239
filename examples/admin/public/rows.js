// @ts-check
import { byId, element } from "./dom.js";

/** @import { Product } from "./products.js" */
/** @typedef {{ label: string, danger?: boolean, run: (product: Product) => unknown }} Action */

const body = byId("rows", HTMLElement);
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

/** @param {Element} replaced */
const refocus = ({ id }) => (document.getElementById(id) ?? byId("grid", HTMLElement)).focus();

/** @param {Product} product @param {Action} action */
function buttonFor(product, { label, danger, run }) {
  const button = element("button", danger ? "quiet danger" : "quiet", label);
  button.id = `${label}-${product.id}`;
  button.ariaLabel = `${label} ${product.name}`;
  button.addEventListener("click", async ({ detail: clicks }) => {
    // A second click would repeat the write, or land on the row that has moved up.
    if (button.ariaDisabled || clicks > 1) return;
    button.ariaDisabled = "true";
    await run(product);
    button.ariaDisabled = null;
    // A dialog cannot give the focus back to a button that was replaced behind it.
    if (!button.isConnected && !document.querySelector("header :focus, main :focus, dialog[open]"))
      refocus(button);
  });
  return button;
}

/** @param {Product} product @param {Action[]} actions */
function rowFor(product, actions) {
  const { sku, name, tags, price, stock, updatedAt } = product;
  return element(
    "tr",
    "",
    element("td", "code", sku),
    element("td", "name", name),
    element("td", "", ...tags.map((tag) => element("span", "tag", tag ?? ""))),
    // A Decimal is a string, and is shown as it came so that no digit changes.
    element("td", "number", price),
    element("td", "number", stock === 0 ? element("span", "sold-out", "Sold out") : String(stock)),
    element("td", "date", dates.format(new Date(updatedAt))),
    element("td", "number actions", ...actions.map((action) => buttonFor(product, action))),
  );
}

/**
 * Replaces the grid's rows. The keyboard stays on the same button, or on the grid if its row has gone.
 * @param {Product[]} products
 * @param {Action[]} actions
 */
export function showRows(products, actions) {
  const focused = body.querySelector(":focus");
  body.replaceChildren(...products.map((product) => rowFor(product, actions)));
  if (focused) refocus(focused);
}
