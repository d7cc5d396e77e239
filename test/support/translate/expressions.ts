import { outline, partner, rewriteCalls, split } from "./syntax.js";

const castTargets = {
  mysql: { text: "char", int: "signed", bigint: "signed", float8: "double" },
  sqlite: { text: "text", int: "integer", bigint: "integer", float8: "real" },
};

/** Words that MySQL reserves and PostgreSQL does not. */
const reserved =
  /(?<!primary |foreign )\b(key|rank|lines|usage|release|condition|signal|long|empty|change|load|read)\b(?!\()/g;

function rewriteCasts(text, family) {
  const found = /::(\w+)/.exec(text);
  if (!found) return text;
  const before = text.slice(0, found.index);
  const end = before.endsWith(")") ? partner(before, before.length - 1) : before.length;
  const start = before.slice(0, end).search(/[\w.'"]*$/);
  const type = castTargets[family][found[1]];
  // A string needs no cast to be read as a time, a number or JSON.
  if (!type && !before.endsWith("'")) throw new Error(`The cast to ${found[1]} has no translation: ${text}`);
  const cast = type ? `cast(${before.slice(start)} as ${type})` : before.slice(start);
  return rewriteCasts(before.slice(0, start) + cast + text.slice(found.index + found[0].length), family);
}

/** Masked PostgreSQL, outside column definitions, as the "mysql" or "sqlite" family spells it. */
export function translateExpressions(text, family) {
  const isMysql = family === "mysql";
  let sql = rewriteCasts(text, family)
    .replace(/(^|\(|\bas )table (\S+?)(?=\)|$)/g, "$1select * from $2")
    .replace(/\bselect (generate_series\([^()]*\))/g, "select n from $1 n")
    .replace(
      /generate_series\(([^(),]+),([^(),]+)\)(?: as)? (\w+)/g,
      "(with recursive series(n) as (select $1 union all select n + 1 from series where n < $2) select n as $3 from series) as $3",
    )
    .replace(/\(array\[([^\]]*)\]\)\[([^\]]*)\]/g, (_, items, at) => {
      const branches = split(items, ",").map((item, index) => `when ${index + 1} then ${item}`);
      return `(case ${at} ${branches.join(" ")} end)`;
    })
    .replace(/\bnow\(\)/g, isMysql ? "current_timestamp(6)" : "current_timestamp");
  sql = rewriteCalls(sql, "strpos", (whole, part) => `instr(${whole}, ${part})`);
  // Only for `encode(bytes, 'hex')`.
  sql = rewriteCalls(sql, "encode", (bytes) => `lower(hex(${bytes}))`);
  if (!isMysql) return sql;
  return sql
    .replace(reserved, "`$1`")
    .replace(/\blength\(/g, "char_length(")
    .replace(/ \/ /g, " div ")
    .replace(/\bdefault values\b/, "() values ()");
}

/** Infers from a SELECT's text which columns PostgreSQL would give as booleans, and which as text. */
export function selectedKinds(text) {
  const list = /^(\s*select\s)(.*?)(\sfrom\s|$)/is.exec(outline(text));
  if (!list) return [];
  const items = split(text.slice(list[1].length, list[1].length + list[2].length), ",");
  return items.map((item) => {
    const shape = outline(item).replace(/\s+as\s+\S+$/, "");
    if (/::(int|float8)$/.test(shape)) return "number";
    if (!/\bcase\b/.test(shape) && /[=<>]|\b(is|in|like|exists|between)\b/.test(shape)) return "boolean";
    return /::(text|bigint)$|^(count|sum)\(\s*\)$/.test(shape) ? "text" : undefined;
  });
}
