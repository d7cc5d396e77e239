export interface NativeType {
  /** The type values are stored as, with no length: a cast to one with a length would cut text short. */
  stored: string;
  /** The type parameters are sent as. */
  parameter: string;
  /** A cast that the column needs before it is read. */
  readAs?: string;
  /** A cast that the column needs before it is compared. */
  compareAs?: string;
  /** The type's own pattern operators ignore case or fail, as with citext or a nondeterministic collation. */
  inexactPatterns?: boolean;
  /** The collation that it was declared with. */
  collation?: string;
  /** The schema of the type's operators, when the search path would not find them. */
  operatorSchema?: string;
  /** It is a range or a multirange, or an array of those. The API serves one as its text. */
  isRange?: boolean;
  /** A list of its values can be sent as one native array. */
  packs: boolean;
  /** A tag for the dialect's own use. SQLite marks sums and averages with it. */
  detail?: string;
}
