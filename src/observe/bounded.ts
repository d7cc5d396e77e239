/** Lets the first `most` distinct names through, and turns every later one into `rest`. Clients choose the names. */
export function boundedNames(most: number, rest: string): (name: string) => string {
  const seen = new Set<string>();
  return (name) => {
    if (seen.size < most) seen.add(name);
    return seen.has(name) ? name : rest;
  };
}
