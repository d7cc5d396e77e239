import { type SQL, type SQLWrapper, sql } from "drizzle-orm";

// A DOUBLE(m,d) column rounds a number's fraction separately and adds it back to the whole part. The sum is often
// a double adjacent to the one given: 6.69 is stored as 6.6899999999999995. These functions convert between the
// intended number and the stored one.

function roundHalfToEven(number: number): number {
  const rounded = Math.round(number);
  return rounded - number === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}

/** Repeats the server's rounding arithmetic exactly. */
function afterStoring(number: number, scale: number): number {
  const whole = Math.floor(number);
  const unit = Number(`1e${scale}`);
  return whole + roundHalfToEven((number - whole) * unit) / unit;
}

/** The number with the fewest decimal places that the column would store as this double. */
export function intendedDouble(stored: number, scale: number): number {
  for (let places = 0; places <= scale; places++) {
    const short = Number(stored.toFixed(places));
    if (short === stored || afterStoring(short, scale) === stored) return short;
  }
  return stored;
}

/** The double that the column holds for a number. One that it would round stays as it is, and so equals no row. */
export function storedDouble(intended: number, scale: number): number {
  const stored = afterStoring(intended, scale);
  return intendedDouble(stored, scale) === intended ? stored : intended;
}

/** Whether the column can take the number without a change that a client would see. */
export const keepsDouble = (number: number, scale: number) =>
  afterStoring(number, scale) === storedDouble(number, scale);

/** A view's column may come from a table or from an expression. This gives both the form that a table stores. */
export function storedDoubleSql(value: SQLWrapper, scale: number): SQL {
  const exact = sql`(${value} + 0e0)`;
  const unit = sql.raw(`1e${scale}`);
  const stored = sql`floor(${exact}) + round((${exact} - floor(${exact})) * ${unit}) / ${unit}`;
  return sql`if(${exact} = round(${exact} * ${unit}) / ${unit}, ${stored}, ${exact})`;
}
