import type { Caller } from "./caller.js";
import { isRecord } from "./json.js";

/**
 * Returns the claim of this exact name, or else follows the name as a dotted path. Claim names are often
 * URLs, which contain dots.
 */
export function claimAt(claims: Caller["claims"], path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path];
  for (let dot = path.indexOf("."); dot !== -1; dot = path.indexOf(".", dot + 1)) {
    const name = path.slice(0, dot);
    const inner = Object.hasOwn(claims, name) ? claims[name] : undefined;
    const found = isRecord(inner) ? claimAt(inner, path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}
