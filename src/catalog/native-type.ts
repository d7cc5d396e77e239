export interface NativeType {
  /** The type values are stored as, with no length: a cast to one with a length would cut text short. */
  stored: string;
  /** The type parameters are sent as. */
  parameter: string;
  /** A cast that the column needs before it is read. */
  readAs?: string;
  /** A cast that the column needs before it is compared. */
  compareAs?: string;
  /** Its own pattern operators ignore case or refuse to work. */
  inexactPatterns?: boolean;
  /** The collation that it was declared with. */
  collation?: string;
  /** Where its operators live, when the session would not find them. */
  operatorSchema?: string;
  /** It is a range or a multirange, or an array of those. The API serves one as its text. */
  isRange?: boolean;
  /** Values of it can travel as one native array. */
  packs: boolean;
  /** Whatever else the dialect has to know. */
  detail?: string;
}
