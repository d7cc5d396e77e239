import type { Row } from "../../dialects/contract.js";
import type { Cell, Layout } from "../../sql/compiled.js";
import { flatten } from "./shaper.js";

const longText = 1024;
const escaped = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;

/** Estimates the bytes that rows will take as JSON, not counting relations that later statements read. */
export class RowSize {
  /** Keys and punctuation. */
  #fixedBytes = 0;
  /** A cell is listed once for each time that it is shown. */
  readonly #cells: number[] = [];
  readonly #texts = new Set<number>();

  constructor(layouts: readonly Layout[]) {
    for (const layout of layouts) this.#add(layout);
  }

  #add(layout: Layout): void {
    for (const part of flatten(layout)) {
      if (typeof part === "string") this.#fixedBytes += part.length;
      else if (part.kind === "cell") this.#addCell(part.cell);
      else if (part.kind === "token") for (const cell of part.cells) this.#addCell(cell);
      else if (part.kind === "joined") this.#add(part.layout);
    }
  }

  #addCell({ index, type }: Cell): void {
    this.#cells.push(index);
    if (type.kind !== "json") this.#texts.add(index);
  }

  of(rows: readonly Row[], weights: readonly number[] | undefined, maxBytes: number): number {
    let total = 0;
    for (let at = 0; at < rows.length && total <= maxBytes; at++) {
      const row = rows[at] as Row;
      let bytes = this.#fixedBytes;
      for (const index of this.#cells) {
        const text = row[index] ?? "null";
        if (text.length < longText || bytes > maxBytes) bytes += text.length;
        else bytes += this.#texts.has(index) ? quotedBytes(text) : Buffer.byteLength(text);
      }
      total += bytes * (weights?.[at] ?? 1);
    }
    return total;
  }
}

/** A control character takes six bytes in JSON. */
function quotedBytes(text: string): number {
  if (!escaped.test(text)) return text.length;
  let bytes = Buffer.byteLength(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22 || code === 0x5c || code === 0x0a || code === 0x0d || code === 0x09) bytes++;
    else if (code < 0x20) bytes += 5;
  }
  return bytes;
}
