import { distance } from "fastest-levenshtein";

/** A sentence that points from a misspelt name to the closest valid one. */
export function didYouMean(name: string, valid: Iterable<string>): string | undefined {
  const [best] = [...valid]
    .map((candidate) => ({ candidate, edits: distance(name.toLowerCase(), candidate.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  return best && `Did you mean ${JSON.stringify(best.candidate)}?`;
}
