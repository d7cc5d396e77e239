import { byDatabase } from "./capabilities.js";

/** `ASC` and `DESC` place NULLs as the database does. */
export const nullsSortHigh = byDatabase({ postgres: true, other: false });

/** What an ascending order gives: the rows with a value, and those with NULL at the database's end. */
export const ascending = (valued, nulls) => (nullsSortHigh ? [...valued, ...nulls] : [...nulls, ...valued]);

export const descending = (valued, nulls) => ascending(nulls, valued);
