// @ts-check
import { createClient } from "./generated/client.js";

/** @import { Inputs, Objects, Selected } from "./generated/client.js" */
/** @typedef {Selected<Objects["Product"], typeof select>} Product */
/** @typedef {Awaited<ReturnType<typeof readPage>>} ProductPage */

const client = createClient({ url: "/graphql" });

const select = /** @type {const} */ ({
  id: true,
  version: true,
  sku: true,
  name: true,
  price: true,
  stock: true,
  tags: true,
  updatedAt: true,
});

/**
 * @param {{ bin: boolean, where: Inputs["ProductWhere"], order: Inputs["ProductOrderBy"], page: number }} view
 * @param {AbortSignal} signal
 */
export function readPage({ bin, where, order, page }, signal) {
  return client.product.page(
    {
      deleted: bin ? "ONLY" : "EXCLUDE",
      where,
      orderBy: [order],
      page,
      size: 10,
      // Deleting a page's last row then shows the page before it.
      clamp: true,
      select: { nodes: select, totalCount: true, page: true, size: true, pageCount: true },
    },
    { signal },
  );
}

/** @param {Product} product */
export const readAgain = ({ id }) => client.product.byKey({ id, select });

/** @param {Inputs["ProductCreateInput"]} input */
export const create = (input) => client.product.create({ input, select });

/** @param {Product} product @param {Inputs["ProductUpdateInput"]} input */
export const update = ({ id, version }, input) =>
  client.product.update({ id, expectedVersion: version, input, select });

/** @param {Product} product */
export const remove = ({ id, version }) => client.product.delete({ id, expectedVersion: version, select });

/** @param {Product} product */
export const restore = ({ id, version }) => client.product.restore({ id, expectedVersion: version, select });

/** @param {Product} product */
export const purge = ({ id, version }) => client.product.purge({ id, expectedVersion: version, select });
