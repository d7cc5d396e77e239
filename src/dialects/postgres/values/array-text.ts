/** An array in PostgreSQL's text form: elements as text, nested where it has several dimensions. */
export type TextArray = (string | null | TextArray)[];

const needsBackslashes = /["\\]/;

export function formatArray(items: readonly (string | null | TextArray)[], delimiter = ","): string {
  // A bulk write's columns seldom need escaping, and one join is far cheaper than a string for each element.
  if (items.length > 0 && items.every((item) => typeof item === "string" && !needsBackslashes.test(item))) {
    return `{"${items.join(`"${delimiter}"`)}"}`;
  }
  const parts = items.map((item) => {
    if (item === null) return "NULL";
    if (typeof item !== "string") return formatArray(item, delimiter);
    return `"${needsBackslashes.test(item) ? item.replace(/["\\]/g, "\\$&") : item}"`;
  });
  return `{${parts.join(delimiter)}}`;
}

/** Parses an array in PostgreSQL's text form. Explicit bounds such as `[0:2]=` are ignored. */
export function parseArray(text: string, delimiter = ","): TextArray {
  let at = text.indexOf("{");

  function list(): TextArray {
    const items: TextArray = [];
    at++;
    while (at < text.length && text[at] !== "}") {
      items.push(text[at] === "{" ? list() : text[at] === '"' ? quoted() : bare());
      if (text[at] === delimiter) at++;
    }
    at++;
    return items;
  }

  function quoted(): string {
    const start = ++at;
    while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
    return text.slice(start, at++).replace(/\\(.)/gs, "$1");
  }

  function bare(): string | null {
    const start = at;
    while (at < text.length && text[at] !== delimiter && text[at] !== "}") at++;
    const item = text.slice(start, at);
    return item === "NULL" ? null : item;
  }

  return list();
}
