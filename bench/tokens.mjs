/** Guards nothing but the benchmark's throwaway tables, on loopback. */
export const secret = "a secret for the benchmark's own tokens";
export const metricsToken = "the-benchmarks-own-metrics";
export const memberRole = "member";
/** What the row-level security policy compares an item's owner with. */
export const ownerSetting = "app.owner";

const key = new TextEncoder().encode(secret);
const verified = new Map();

// jose is imported late, because a fresh checkout reads the list of studies before it has the peers.

export async function signToken(claims) {
  const { SignJWT } = await import("jose");
  return new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).setExpirationTime("1d").sign(key);
}

/** For the peer. It verifies a token once, as Rowgate does. */
export function verifiedClaims(token) {
  if (!verified.has(token))
    verified.set(
      token,
      import("jose").then(async ({ jwtVerify }) => (await jwtVerify(token, key)).payload),
    );
  return verified.get(token);
}
