// @ts-check
import { isRowgateError } from "./generated/client.js";

/**
 * A failure in the shop's own words. Where it has none, the server's message serves.
 * @param {unknown} error
 */
export function explain(error) {
  if (!isRowgateError(error)) throw error;
  switch (error.code) {
    case "BAD_USER_INPUT":
      return error.fields?.includes("price") ? "Use up to 8 digits and 2 decimals." : error.message;
    case "UNIQUE_VIOLATION":
      return "Another product has this SKU. It may be in the recycle bin.";
    case "CHECK_VIOLATION":
      // The table's only checks are on price and stock.
      return "This cannot be below zero.";
    case "FOREIGN_KEY_VIOLATION":
      return "Orders still refer to it.";
    case "VERSION_CONFLICT":
      return "Someone else has changed it. Look again and retry.";
    case "NOT_FOUND":
      return "Someone else has deleted or moved it.";
    case "NETWORK_ERROR":
    case "BAD_RESPONSE":
      return "The server did not answer. Check that it is running.";
    default:
      return error.message;
  }
}
