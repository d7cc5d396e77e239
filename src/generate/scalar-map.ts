const numeral = { input: "string | number", output: "string" };

/**
 * Rowgate's scalars as TypeScript types, for GraphQL Code Generator's `scalars` setting. What a number
 * could round is read as a string.
 */
export const codegenScalars: Record<string, string | { input: string; output: string }> = {
  BigInt: numeral,
  Bytes: "string",
  Date: "string",
  DateTime: "string",
  Decimal: numeral,
  Double: 'number | "NaN" | "Infinity" | "-Infinity"',
  Duration: "string",
  JSON: "unknown",
  LocalDateTime: "string",
  LocalTime: "string",
  SafeInt: "number",
  UUID: "string",
};
