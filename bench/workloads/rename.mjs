/** A `normalise` function that renames fields at any depth: `renaming({ theirName: "commonName" })`. */
export function renaming(names) {
  return function rename(value) {
    if (Array.isArray(value)) return value.map(rename);
    if (value === null || typeof value !== "object") return value;
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [names[name] ?? name, rename(item)]),
    );
  };
}
