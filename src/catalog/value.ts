/** A value in the database's own text form, as an earlier statement returned it. */
export class RawValue {
  constructor(readonly text: string) {}
}

/**
 * A validated value that is about to be sent to the database. Scalars are as the API spells them, except that an
 * enum is its label and JSON is its text.
 */
export type Value = string | number | boolean | null | RawValue | readonly Value[];
