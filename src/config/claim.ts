export interface Claim {
  $claim: string;
}

/** Stands for one of the caller's claims, as in `fill: { on: "create", value: claim("sub") }`. */
export function claim(name: string): Claim {
  return { $claim: name };
}
