export const doubtKinds = [
  "softDelete",
  "secret",
  "version",
  "timeZone",
  "boolean",
  "type",
  "sequence",
  "inheritance",
  "orphans",
  "access",
] as const;

/**
 * A suspected problem that Rowgate cannot safely resolve by guessing. It is shown to the operator, never to a
 * client.
 */
export interface Doubt {
  kind: (typeof doubtKinds)[number];
  /** Null when the doubt is about the whole database. */
  table: string | null;
  column: string | null;
  message: string;
  /** The config line that resolves it. A `…` in it is for the user to fill in. */
  config: string;
}
