import type { Caller } from "./caller.js";
import { isRecord } from "./json.js";

/** A claim by its name or, when there is none of that name, by a dotted path. Names are often URLs. */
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
