import { createHash } from "node:crypto";
import { isIPv6 } from "node:net";
import { LRUCache } from "lru-cache";
import type { RateLimitSettings } from "../../config/limits.js";
import type { Caller } from "../../core/caller.js";
import { claimAt } from "../../core/claims.js";
import { stringifyJson } from "../../core/json.js";

const maxBytes = 16 * 2 ** 20;
const longestKey = 100;

/** Each caller's allowance fills evenly over the window. When there are too many, the longest unseen is forgotten. */
export class RateLimiter {
  /** How much of its allowance each caller had used, and when. */
  readonly #used = new LRUCache<string, { requests: number; at: number }>({
    maxSize: maxBytes,
    sizeCalculation: (_, key) => 160 + key.length * 2,
  });

  constructor(private readonly settings: RateLimitSettings) {}

  /** The seconds until this caller may send a request, which are 0 when it may now. */
  wait(key: string): number {
    return this.#wait(this.#usedBy(key));
  }

  /** As `wait`, and counts the request if it may be sent. */
  spend(key: string): number {
    const requests = this.#usedBy(key);
    const wait = this.#wait(requests);
    if (wait === 0) this.#used.set(key, { requests: requests + 1, at: performance.now() });
    return wait;
  }

  #usedBy(key: string): number {
    const { max, windowMs } = this.settings;
    const used = this.#used.get(key);
    return used ? Math.max(0, used.requests - ((performance.now() - used.at) * max) / windowMs) : 0;
  }

  #wait(requests: number): number {
    const { max, windowMs } = this.settings;
    return Math.max(0, Math.ceil(((requests + 1 - max) * windowMs) / max / 1000));
  }
}

/** A client can write anything at the start of X-Forwarded-For, so only what our own proxies added counts. */
export function addressKey(peer: string | undefined, headers: Caller["headers"], proxies: number): string {
  const forwarded = proxies > 0 ? headers["x-forwarded-for"] : undefined;
  const hops = forwarded ? String(forwarded).split(",") : [];
  const written = (hops[Math.max(0, hops.length - proxies)] ?? peer ?? "").trim().toLowerCase();
  // Some proxies add the port, which a client changes at will.
  const address = written
    .replace(/^\[(.*)\](?::\d+)?$/, "$1")
    .replace(/^(?:::ffff:)?([\d.]+)(?::\d+)?$/, "$1");
  return keyOf("address", isIPv6(address) ? networkOf(address) : address);
}

/** One IPv6 subscriber has a whole /64. */
function networkOf(address: string): string {
  const [head = [], tail = []] = address.split("::").map((part) => (part ? part.split(":") : []));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}

/** Undefined for a caller that has no such claim. A subject is unique only within its issuer and its tenant. */
export function subjectKey(
  claims: Caller["claims"],
  claim: string,
  tenantClaim?: string,
): string | undefined {
  const subject = claimAt(claims, claim);
  if (subject === undefined || subject === null) return undefined;
  const parts = [subject, claims.iss, tenantClaim && claimAt(claims, tenantClaim)];
  return keyOf("subject", stringifyJson(parts.map((part) => (typeof part === "bigint" ? `${part}` : part))));
}

function keyOf(kind: string, text: string): string {
  // Joining copies the text, which may be a slice that would keep a whole header alive.
  return [kind, text.length > longestKey ? createHash("sha256").update(text).digest("base64") : text].join(
    " ",
  );
}
