export const decimalPattern = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,6}))?$/;

/** Counts a finite decimal's significant digits before and after the point. Returns undefined for zero. */
export function decimalDigits(text: string): { before: number; after: number } | undefined {
  const [, whole = "", fraction = "", exponent = "0"] = decimalPattern.exec(text) ?? [];
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first === -1) return undefined;
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  const point = whole.length + Number(exponent);
  return { before: point - first, after: end - point };
}
