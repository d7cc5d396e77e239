import type { ColumnType, NativeType } from "../../../catalog/catalog.js";

export interface PostgresNative extends NativeType {
  /** The quoted name of its element type, when that is an extension's type or a composite. */
  foreignElement?: string;
  /** What stands between the elements in the text of an array of it, when that is not a comma. */
  delimiter?: string;
  /** Its operators by their usual names, where it has others: hstore's `<` is `#<#`. */
  operatorNames?: Readonly<Record<string, string>>;
  /** The user has no USAGE on its schema, so no statement may name it or its operators. */
  unnameable?: boolean;
  /** A column of this type, through which a statement can reach a type that it may not name. */
  sample?: { schema: string; table: string; column: string };
  /** A collation that knows the cases of all letters, when its own knows only those of ASCII. */
  caseCollation?: string;
}

export const nativeOf = (type: ColumnType): PostgresNative => type.native;
