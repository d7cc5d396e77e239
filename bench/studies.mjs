import { bulk } from "./bulk.mjs";
import { generate } from "./generate.mjs";

/**
 * Measurements of Rowgate alone that are not a stream of requests. Each has a `name`, and a `measure(stage)`
 * that gives a table: `labels` and `headings`, and `rows` of labels and then [figure, digits] pairs.
 */
export const studies = [bulk, generate];
