// @ts-check
import { byId } from "./dom.js";

/** @import { ProductPage } from "./products.js" */

const previous = byId("previous", HTMLButtonElement);
const next = byId("next", HTMLButtonElement);

/** @param {ProductPage} result */
export function showPager({ nodes, totalCount, page, size, pageCount }) {
  const before = (page - 1) * size;
  byId("pager", HTMLElement).hidden = totalCount === 0;
  byId("range", HTMLElement).textContent = `${before + 1}–${before + nodes.length} of ${totalCount}`;
  byId("position", HTMLElement).textContent = `Page ${page} of ${pageCount}`;
  // A button that was really disabled would drop the keyboard's focus.
  previous.ariaDisabled = String(page <= 1);
  next.ariaDisabled = String(page >= pageCount);
}

/** @param {(pages: number) => void} turn */
export function onPageTurned(turn) {
  previous.addEventListener("click", () => previous.ariaDisabled === "true" || turn(-1));
  next.addEventListener("click", () => next.ariaDisabled === "true" || turn(1));
}
