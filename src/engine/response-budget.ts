import type { Limits } from "../config/schema.js";
import { RequestError } from "../core/errors.js";

const fieldsInRow = 25;
const leastFields = 1_000_000;

/** What one operation may still put in its response. */
export class Budget {
  #rowsLeft: number;
  #fieldsLeft: number;

  constructor(private readonly limits: Limits) {
    this.#rowsLeft = limits.maxResponseRows;
    this.#fieldsLeft = Math.max(this.#rowsLeft * fieldsInRow, leastFields);
  }

  /** Aliases can make a few rows into a huge response. */
  spendFields(fields: number): void {
    this.#fieldsLeft -= fields;
    if (this.#fieldsLeft >= 0) return;
    throw new RequestError("LIMIT_EXCEEDED", {
      message: "The response would hold more fields than limits.maxResponseRows allows.",
      hint: "Select fewer fields, or read the rows in pages.",
    });
  }

  /** Counting rows stops a fan-out at the level where it passes the limit. */
  spendRows(rows: number): void {
    this.#rowsLeft -= rows;
    if (this.#rowsLeft >= 0) return;
    throw new RequestError("LIMIT_EXCEEDED", {
      message: `The response would hold more than ${this.limits.maxResponseRows} rows, which is limits.maxResponseRows.`,
      hint: "Give the lists a limit, or read them in pages.",
    });
  }
}
