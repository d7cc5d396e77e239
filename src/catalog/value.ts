/** A value in the database's own text form, as an earlier statement returned it. */
export class RawValue {
  constructor(readonly text: string) {}
}

/**
 * A checked value on its way to the database. Scalars are in their wire form, except that an enum is its
 * label and JSON is its text.
 */
export type Value = string | number | boolean | null | RawValue | readonly Value[];
