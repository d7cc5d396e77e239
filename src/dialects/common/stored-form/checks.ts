import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { epochRange } from "../../../catalog/conversions.js";
import { storedType } from "../../../catalog/stored-form.js";
import type { Fragments } from "../../contract.js";
import type { FormSql } from "./form-sql.js";

const anyOf = (conditions: readonly SQL[]) => sql`(${sql.join([...conditions], sql` or `)})`;

/** Conditions for epoch values outside the years 1 to 9999. A 32-bit integer cannot hold such a value. */
function beyondEpoch({ form }: ColumnType, column: SQLWrapper): SQL[] {
  if (form?.kind !== "epoch" || (form.base.bits ?? 64) < 64) return [];
  const [least, greatest] = epochRange(form.unit).map((count) => sql.raw(String(count)));
  return [sql`${column} < ${least}`, sql`${column} > ${greatest}`];
}

/**
 * Builds SQL that fails a statement on a stored value that does not match its form, while still letting it use
 * indexes.
 */
export class FormChecks {
  constructor(
    private readonly fragments: Fragments,
    private readonly formSql: FormSql,
  ) {}

  /** A code as a constant of the type in which it is stored. */
  code(type: ColumnType, code: string | number): SQL {
    return this.fragments.parameter(storedType(type), this.fragments.literal(String(code)));
  }

  /** A condition that is true for NULL and for a value that matches the form. Any other value fails the statement. */
  fits(type: ColumnType, value: SQLWrapper): SQL | undefined {
    const mismatches = [this.formSql.wrongTypeValues?.test(type, value), this.#mismatch(type, value)].filter(
      (each) => each !== undefined,
    );
    return mismatches.length > 0 ? this.formSql.raiseIf(type, anyOf(mismatches)) : undefined;
  }

  /** The value, wrapped in the check of its form. This expression cannot use an index. */
  checked(type: ColumnType, value: SQLWrapper): SQLWrapper {
    const fits = this.fits(type, value);
    return fits ? sql`(case when ${fits} then ${value} end)` : value;
  }

  /** Checks the whole column through its least and greatest values, when an index makes that cheap. */
  endsFit(type: ColumnType): SQL | undefined {
    // A value that is neither code may lie between the two.
    const codes = type.form?.kind === "codes" ? Object.values(type.form.codes) : [];
    return this.formSql.wrongTypeValues?.testEnds(
      type,
      (end) => this.fits(type, end) ?? sql`true`,
      codes.map((code) => this.code(type, code)),
    );
  }

  /**
   * Compares an indexed column with an operand, and also checks for values that do not match the form. An index
   * scan would skip those values, and the statement would silently treat them as not matching.
   */
  guarded(
    type: ColumnType,
    column: SQLWrapper,
    operator: string,
    operand: SQLWrapper,
    compare: (operand: SQLWrapper) => SQL,
  ): SQL {
    const fits = this.fits(type, column);
    if (!fits) return compare(operand);
    const ends = this.endsFit(type);
    // The operand is computed before the index is searched, so the test runs even when no row is found.
    if (ends) return sql`(${fits} and ${compare(sql`(case when ${ends} then ${operand} end)`)})`;
    // The checks come first, so that they are also evaluated when the whole condition is negated.
    const noMismatches = this.#noMismatchesInIndex(type);
    return noMismatches
      ? sql`(${fits} and ${noMismatches} and ${compare(operand)})`
      : sql`(${fits} and ${anyOf([compare(operand), ...this.#mismatchRanges(type, column, operator)])})`;
  }

  /**
   * Searches the column's index for values that do not match the form, once for each statement. The comparison
   * itself stays a single range, so the index still returns rows in order.
   */
  #noMismatchesInIndex(type: ColumnType): SQL | undefined {
    const leading = type.indexing?.leading;
    if (!leading) return undefined;
    const column = sql.identifier(leading.column);
    const ranges =
      type.form?.kind === "epoch" ? beyondEpoch(type, column) : this.#mismatchRanges(type, column, "=");
    if (ranges.length === 0) return undefined;
    // MySQL lets a write read its own table only through a derived table.
    const counted = sql`select count(*) as found from ${this.fragments.tableName(leading.table)} where ${anyOf(ranges)}`;
    return this.formSql.raiseIf(type, sql`((select found from (${counted}) as mismatches) > 0)`);
  }

  #mismatch(type: ColumnType, value: SQLWrapper): SQL | undefined {
    const { form } = type;
    switch (form?.kind) {
      case "epoch":
        return sql`${value} not between ${sql.raw(epochRange(form.unit).join(" and "))}`;
      case "codes": {
        const exact = (each: SQLWrapper) => {
          const comparable = this.fragments.comparable(form.base, each);
          return form.base.kind === "text" ? this.formSql.exactText(comparable) : comparable;
        };
        const codes = [form.codes.true, form.codes.false].map((code) => exact(this.code(type, code)));
        return sql`${exact(value)} not in (${sql.join(codes, sql`, `)})`;
      }
      case "utf8":
        return this.formSql.isNotText(type, value);
      case "uuid":
        return sql`length(${value}) <> 16`;
      default:
        return undefined;
    }
  }

  #mismatchRanges(type: ColumnType, column: SQLWrapper, operator: string): SQL[] {
    const { form } = type;
    if (form?.kind !== "codes") return this.formSql.wrongTypeValues?.ranges(type, column, operator) ?? [];
    const { fragments } = this;
    const { base, codes } = form;
    const is = (each: string, code: string | number) =>
      fragments.compare(
        base,
        fragments.comparable(base, column),
        each,
        fragments.comparable(base, this.code(type, code)),
      );
    if (base.enum) {
      const others = base.enum.labels.filter((label) => label !== codes.true && label !== codes.false);
      return others.map((label) => is("=", label));
    }
    // The collation decides which code is the lesser, so both orders are listed. One of these ranges is empty.
    return ["<", ">"].flatMap((one) =>
      ["<", ">"].map((other) => sql`(${is(one, codes.true)} and ${is(other, codes.false)})`),
    );
  }
}
