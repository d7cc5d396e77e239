import { groupBy } from "../../../core/collections.js";
import type { Row } from "../../../dialects/contract.js";

/**
 * Sorts the rows of one table into layers, so that a row is referenced only from earlier layers. Rows in a
 * cycle come last, together. Each link gives the cell positions of a foreign key and of the key that it
 * references.
 */
export function leavesFirst(rows: Row[], links: readonly { from: number[]; to: number[] }[]): Row[][] {
  if (links.length === 0) return [rows];
  const valuesAt = (row: Row, cells: number[]) => JSON.stringify(cells.map((cell) => row[cell]));
  const lookups = links.map(({ from, to }) => ({ from, holders: groupBy(rows, (row) => valuesAt(row, to)) }));
  const parentsOf = (row: Row) =>
    lookups
      .filter(({ from }) => from.every((cell) => row[cell] !== null))
      .flatMap(({ from, holders }) => holders.get(valuesAt(row, from)) ?? [])
      .filter((parent) => parent !== row);

  const children = new Map(rows.map((row) => [row, 0]));
  const count = (row: Row, change: number) => children.set(row, (children.get(row) ?? 0) + change).get(row);
  for (const parent of rows.flatMap(parentsOf)) count(parent, 1);
  const layers: Row[][] = [];
  let layer = rows.filter((row) => children.get(row) === 0);
  while (layer.length > 0) {
    layers.push(layer);
    layer = layer.flatMap(parentsOf).filter((parent) => count(parent, -1) === 0);
  }
  const cyclic = rows.filter((row) => children.get(row) !== 0);
  return cyclic.length > 0 ? [...layers, cyclic] : layers;
}
