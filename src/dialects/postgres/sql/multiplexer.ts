import { getOrCreate } from "../../../core/collections.js";
import type { Multiplexer } from "../../multiplex.js";
import { formatArray } from "../values/array-text.js";

const name = String.raw`(?:"(?:[^"]|"")*"|\w+)`;
// Matches parameters. Tokens that can contain a "$1" that is not a parameter are matched first, so that they
// are skipped whole.
const token = new RegExp(
  [
    String.raw`--[^\n]*|/\*.*?\*/`,
    String.raw`[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"`,
    String.raw`\$(?<tag>(?:[^\x00-\x7f]|[a-zA-Z_])(?:[^\x00-\x7f]|\w)*|)\$.*?\$\k<tag>\$`,
    String.raw`(?:[^\x00-\x7f]|\w)(?:[^\x00-\x7f]|[\w$])*`,
    // A cast to a type with a modifier or a name of several words is not captured, and stays in the statement.
    String.raw`\$(?<number>\d+)(?:::(?<type>${name}(?:\.${name})?(?:\[\])*)(?![\w$."\[]|\s*\(|\s+(?:with|without|precision|varying)\b))?`,
  ].join("|"),
  "gs",
);

/**
 * The parameters that differ between runs become arrays, and the statement a LATERAL subquery over their rows.
 * A subquery that sorts is always the inner side of a nested loop, so each run's rows stay in order.
 */
export const multiplexer: Multiplexer = {
  capacity: () => Number.POSITIVE_INFINITY,

  merge(text, runs, maxRows) {
    const [first = []] = runs;
    const parameters: (string | null)[] = [];
    const arrays: string[] = [];
    const values: string[] = [];
    const replacements = new Map<string, string>();
    let untyped = false;

    function replacement(index: number, type: string | undefined): string {
      const value = first[index] ?? null;
      if (runs.every((run) => (run[index] ?? null) === value))
        return `$${parameters.push(value)}${type ? `::${type}` : ""}`;
      untyped ||= !type;
      const column = `v${arrays.length}`;
      arrays.push(`$${parameters.push(formatArray(runs.map((run) => run[index] ?? null)))}::text[]`);
      values.push(`${column}::${type} as ${column}`);
      return `rowgate_runs.${column}`;
    }

    const inner = text.replace(token, (whole, _tag, number?: string, type?: string) =>
      number ? getOrCreate(replacements, whole, () => replacement(Number(number) - 1, type)) : whole,
    );
    if (untyped || arrays.length === 0) return undefined;
    const columns = arrays.map((_, index) => `v${index}`).join(", ");
    // OFFSET 0 has each value cast once, and not for every row that it is compared with.
    const given = `select n, ${values.join(", ")} from unnest(${arrays.join(", ")}) with ordinality as given(${columns}, n) offset 0`;
    return {
      text: `select rowgate_runs.n, found.* from (${given}) as rowgate_runs cross join lateral (${inner}\n) as found limit ${maxRows}`,
      parameters,
    };
  },
};
