const modulus = 2 ** 31 - 1;

/** Seeded integers from 0 up to `limit`, exclusive, so that every contender gets the same requests. */
export function randomIntegers(seed, limit) {
  // Neighbouring seeds are spread apart, or their series would be small multiples of each other.
  let state = (Math.imul(seed + 1, 0x9e3779b1) >>> 1) % modulus || 1;
  return () => {
    state = (state * 48271) % modulus;
    return state % limit;
  };
}
