import type { Multiplexer } from "../../multiplex.js";

// The server opens each table once for every branch, and holds the whole statement in one packet.
const maxBranches = 500;
const maxCharacters = 1_000_000;

/**
 * Each run becomes a branch of a UNION ALL, since neither LIMIT nor, on MariaDB, a subquery in FROM can read an
 * outer row. A branch keeps its ORDER BY only when it has a LIMIT, as every ordered read does.
 */
export const multiplexer: Multiplexer = {
  capacity(text, parameters) {
    const characters = parameters.reduce((sum, value) => sum + (value?.length ?? 0), text.length);
    return Math.min(maxBranches, Math.floor(maxCharacters / characters));
  },

  merge(text, runs, maxRows) {
    if (!text.startsWith("select ")) return undefined;
    // A bare * may only come first, and a statement that has one selects from the subquery `s` alone.
    const rest = text.slice("select ".length).replace(/^\*/, "s.*");
    const branches = runs.map((_, index) => `(select ${index + 1}, ${rest}\n)`);
    return { text: `${branches.join(" union all ")} limit ${maxRows}`, parameters: runs.flat() };
  },
};
