import type { ColumnType, NativeType } from "../../../catalog/catalog.js";

export interface PostgresNative extends NativeType {
  /** The quoted name of its element type, when that is an extension's type or a composite. */
  foreignElement?: string;
  /** The delimiter in the text form of an array of this type, when it is not a comma. */
  delimiter?: string;
  /** Maps the usual comparison operators to the type's own, where they differ: hstore's `<` is `#<#`. */
  operatorNames?: Readonly<Record<string, string>>;
  /** The user has no USAGE on its schema, so no statement may name it or its operators. */
  unnameable?: boolean;
  /** A column of this type, through which a statement can reach a type that it may not name. */
  sample?: { schema: string; table: string; column: string };
  /** A collation that folds the case of all letters, when the type's own folds only ASCII. */
  caseCollation?: string;
}

export const nativeOf = (type: ColumnType): PostgresNative => type.native;
