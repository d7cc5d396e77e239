// @ts-check
import { confirmPurge } from "./confirm-purge.js";
import { byId } from "./dom.js";
import { openEditor } from "./editor.js";
import { explain } from "./explain.js";
import { filterProblem, isFiltered, onFiltersChanged, readFilters } from "./filters.js";
import { announce } from "./notice.js";
import { onPageTurned, showPager } from "./pager.js";
import { purge, readPage, remove, restore } from "./products.js";
import { showRows } from "./rows.js";
import { onOrderChanged, readOrder } from "./sorting.js";

/** @import { Product } from "./products.js" */
/** @import { Action } from "./rows.js" */

const grid = byId("grid", HTMLElement);
const empty = byId("empty", HTMLElement);
const problem = byId("grid-problem", HTMLElement);
const createButton = byId("create", HTMLButtonElement);

let page = 1;
let reading = new AbortController();

const inBin = () => location.hash === "#bin";

/** @type {Action[]} */
const productActions = [
  { label: "Edit", run: (product) => openEditor(product, refresh) },
  {
    label: "Delete",
    danger: true,
    run: (product) => write(remove, product, "delete", "is in the recycle bin"),
  },
];

/** @type {Action[]} */
const binActions = [
  { label: "Restore", run: (product) => write(restore, product, "restore", "is restored") },
  {
    label: "Purge",
    danger: true,
    run: async (product) => (await confirmPurge(product.name)) && write(purge, product, "purge", "is purged"),
  },
];

/**
 * @param {(product: Product) => Promise<unknown>} send
 * @param {Product} product
 * @param {string} verb
 * @param {string} outcome
 */
async function write(send, product, verb, outcome) {
  await send(product).then(
    () => announce(`“${product.name}” ${outcome}.`),
    (error) => announce(`Could not ${verb} “${product.name}”. ${explain(error)}`, "problem"),
  );
  await refresh();
}

async function refresh() {
  // Each read ends the one before it, so a slow answer never replaces a newer one.
  reading.abort();
  if (filterProblem()) return showProblem(filterProblem());
  reading = new AbortController();
  const { signal } = reading;
  const bin = inBin();
  grid.ariaBusy = "true";
  try {
    const result = await readPage({ bin, where: readFilters(), order: readOrder(), page }, signal);
    if (signal.aborted) return;
    page = result.page;
    showRows(result.nodes, bin ? binActions : productActions);
    showPager(result);
    empty.hidden = result.totalCount > 0;
    empty.textContent = isFiltered() ? "Nothing matches these filters." : "There is nothing here.";
    problem.textContent = "";
    grid.ariaBusy = null;
  } catch (error) {
    if (!signal.aborted) showProblem(explain(error));
  }
}

/** @param {string} text */
function showProblem(text) {
  // The old rows would pass for the answer.
  showRows([], []);
  byId("pager", HTMLElement).hidden = true;
  empty.hidden = true;
  problem.textContent = text;
  grid.ariaBusy = null;
}

/** @param {number} wanted */
function goToPage(wanted) {
  page = Math.max(1, wanted);
  refresh();
}

function showView() {
  const bin = inBin();
  byId("title", HTMLElement).textContent = bin ? "Recycle bin" : "Products";
  byId("products-link", HTMLElement).ariaCurrent = bin ? null : "page";
  byId("bin-link", HTMLElement).ariaCurrent = bin ? "page" : null;
  createButton.hidden = bin;
  announce("");
  goToPage(1);
}

onFiltersChanged(() => goToPage(1));
onOrderChanged(() => goToPage(1));
onPageTurned((pages) => goToPage(page + pages));
createButton.addEventListener("click", () => openEditor(null, refresh));
window.addEventListener("hashchange", showView);
showView();
