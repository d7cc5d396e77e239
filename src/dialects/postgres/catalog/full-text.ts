import type { CatalogColumn } from "../../../catalog/catalog.js";
import type { TextVector } from "../../../catalog/full-text.js";

// In an expression that PostgreSQL has printed, this finds constants, casts and names. Only a name that stands by
// itself is captured, since one beside a dot or before a bracket is a schema, a function or a collation.
const name = String.raw`"(?:[^"]|"")*"|[\w$]+`;
const tokens = new RegExp(
  String.raw`'(?:[^']|'')*'|(?:::|\.|COLLATE )(?:${name})|(?:${name})[.(]|(${name})`,
  "g",
);

function vectorOf(text: string, columns: readonly CatalogColumn[], indexed: boolean): TextVector {
  const expression: TextVector["expression"] = [];
  const read = new Set<string>();
  let copied = 0;
  for (const { 1: written, index } of text.matchAll(tokens)) {
    const column = written?.replace(/^"(.*)"$/s, "$1").replaceAll('""', '"');
    // Keywords are printed in capitals, and a column's name with a capital is quoted.
    if (!written || /^[A-Z]/.test(written) || !column || !columns.some(({ name }) => name === column))
      continue;
    expression.push(text.slice(copied, index), { column });
    copied = index + written.length;
    read.add(column);
  }
  const languages = new Set([...text.matchAll(/'([^']+)'::regconfig/g)].map(([, language]) => language));
  return {
    kind: "vector",
    columns: [...read],
    language: languages.size === 1 ? [...languages][0] : undefined,
    expression: [...expression, text.slice(copied)],
    indexed,
  };
}

/** The tsvectors of a table. `keys` are the tsvector keys of its GIN and GiST indexes, as PostgreSQL prints them. */
export function textVectors(keys: readonly string[], columns: readonly CatalogColumn[]): TextVector[] {
  const indexed = keys.map((key) => vectorOf(key, columns, true));
  const generated = columns.flatMap(({ name, type, generatedSql, canSelect }): TextVector[] => {
    if (type.kind !== "textSearch" || type.dimensions > 0 || !generatedSql || !canSelect) return [];
    const made = vectorOf(generatedSql, columns, false);
    const stored = {
      ...made,
      expression: [{ column: name }],
      indexed: indexed.some(
        (each) => each.columns[0] === name && each.expression.filter(Boolean).length === 1,
      ),
    };
    // The config may name the stored column, or those that it is made from.
    return [stored, { ...stored, columns: [name] }];
  });
  return [...generated, ...indexed];
}
