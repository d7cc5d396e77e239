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

/** Something that Rowgate suspects and must not guess. It is for the operator, and never reaches a client. */
export interface Doubt {
  kind: (typeof doubtKinds)[number];
  /** Null when the doubt is about the whole database. */
  table: string | null;
  column: string | null;
  message: string;
  /** The config that decides it. A `…` in it is for the user to fill in. */
  config: string;
}
