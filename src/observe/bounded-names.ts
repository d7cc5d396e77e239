/**
 * Returns a function that passes the first `max` distinct names unchanged, and maps any other to `rest`.
 * Clients choose these names, so their number has to be bounded.
 */
export function boundedNames(max: number, rest: string): (name: string) => string {
  const seen = new Set<string>();
  return (name) => {
    if (seen.size < max) seen.add(name);
    return seen.has(name) ? name : rest;
  };
}
