// Just enough of SQL's syntax to rewrite it with patterns.

/**
 * Replaces strings and quoted names with numbered stand-ins (`'0'`, `"1"`) and drops comments, so that no
 * pattern can match inside them. `restore` puts them back, each string through `onString`.
 */
export function mask(text) {
  const hidden = [];
  const masked = text.replace(/'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*/g, (token) =>
    token[0] === "-" ? "" : `${token[0]}${hidden.push(token) - 1}${token[0]}`,
  );
  const restore = (sql, onString = (token) => token) =>
    sql.replace(/'(\d+)'|"(\d+)"/g, (_, string, name) => (string ? onString(hidden[string]) : hidden[name]));
  return { masked, restore };
}

/** Splits at a character, outside brackets. */
export function split(text, separator) {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    depth += "([".includes(character) - ")]".includes(character);
    if (character === separator && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

/** The position of the bracket that pairs with the one at `at`. */
export function partner(text, at) {
  const step = "([".includes(text[at]) ? 1 : -1;
  for (let index = at, depth = 0; text[index]; index += step) {
    depth += "([".includes(text[index]) - ")]".includes(text[index]);
    if (depth === 0) return index;
  }
  throw new Error(`The brackets do not pair in: ${text}`);
}

/** The text with all that is inside brackets blanked, at the same length. */
export function outline(text) {
  let depth = 0;
  return text.replace(/./gs, (character) => {
    depth -= character === ")";
    const shown = depth > 0 ? " " : character;
    depth += character === "(";
    return shown;
  });
}

/** Replaces each `name(a, b)` with `rewrite(a, b)`. */
export function rewriteCalls(text, name, rewrite) {
  const found = new RegExp(`\\b${name}\\(`, "i").exec(text);
  if (!found) return text;
  const open = found.index + found[0].length - 1;
  const close = partner(text, open);
  const args = split(rewriteCalls(text.slice(open + 1, close), name, rewrite), ",");
  return text.slice(0, found.index) + rewrite(...args) + rewriteCalls(text.slice(close + 1), name, rewrite);
}
