import type { Multiplexer } from "../../multiplex.js";

// SQLite allows 500 branches and 32,766 parameters. A merged text is also kept prepared, at 30 bytes a character.
const maxBranches = 500;
const maxParameters = 32_000;
const maxCharacters = 150_000;

const token = /--[^\n]*|\/\*.*?\*\/|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\?(\d+)/gs;

/** Each run becomes a branch of a UNION ALL. A subquery with a LIMIT, as every ordered read has, keeps its order. */
export const multiplexer: Multiplexer = {
  capacity: (text, { length }) =>
    Math.floor(Math.min(maxBranches, maxParameters / length, maxCharacters / text.length)),

  merge(text, runs, maxRows) {
    const branches = runs.map(({ length }, index) => {
      const own = text.replace(token, (whole, number) =>
        number ? `?${index * length + Number(number)}` : whole,
      );
      return `select ${index + 1}, * from (${own}\n)`;
    });
    return { text: `${branches.join(" union all ")} limit ${maxRows}`, parameters: runs.flat() };
  },
};
