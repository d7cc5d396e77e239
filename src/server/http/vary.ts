/** Adds header names to the value of a `Vary` header, leaving out those that it has. */
export function mergeVary(given: string | string[] | number | undefined, added: string | string[]): string {
  if (!given) return String(added);
  const names = new Map<string, string>();
  for (const name of `${given},${added}`.match(/[^\s,]+/g) ?? []) names.set(name.toLowerCase(), name);
  return names.has("*") ? "*" : [...names.values()].join(", ");
}
