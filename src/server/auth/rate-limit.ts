import { createHash } from "node:crypto";
import { isIPv6 } from "node:net";
import { LRUCache } from "lru-cache";
import type { RateLimitSettings } from "../../config/sections/limits.js";
import type { Caller } from "../../core/caller.js";
import { claimAt } from "../../core/claims.js";
import { stringifyJson } from "../../core/json.js";

const maxBytes = 16 * 2 ** 20;
const maxKeyLength = 100;

/**
 * A token bucket for each client, which refills evenly over the window. When memory is full, the least
 * recently seen client is forgotten.
 */
export class RateLimiter {
  /** How many requests of its allowance each client had used at the time `at`. */
  readonly #used = new LRUCache<string, { requests: number; at: number }>({
    maxSize: maxBytes,
    sizeCalculation: (_, key) => 160 + key.length * 2,
  });

  constructor(private readonly settings: RateLimitSettings) {}

  /** Returns the seconds until this client may send a request, or 0 if it may now. */
  wait(key: string): number {
    return this.#wait(this.#usedBy(key));
  }

  /** Like `wait`, but also counts the request if it is allowed. */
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

/**
 * The rate-limit key of a client's IP address. A client can forge the start of X-Forwarded-For, so only the
 * entries that the trusted proxies added are used.
 */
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

/** Returns the /64 network of an IPv6 address, because one client usually controls all of it. */
function networkOf(address: string): string {
  const [head = [], tail = []] = address.split("::").map((part) => (part ? part.split(":") : []));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}

/**
 * The rate-limit key of an authenticated caller, or undefined if it lacks the claim. The key includes the
 * issuer and the tenant, because a subject is unique only within them.
 */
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
  // `join` copies the text. A slice of a header would keep the whole header in memory for as long as the key.
  return [kind, text.length > maxKeyLength ? createHash("sha256").update(text).digest("base64") : text].join(
    " ",
  );
}
