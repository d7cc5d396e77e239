// SQLite has no types for times and booleans, so each application picks a stored form. This file infers it from
// the rows.
import type { CatalogColumn, CatalogTable } from "../../../catalog/catalog.js";
import type { BooleanCodes, InferredForm, TimeFormat } from "../../../catalog/stored-form.js";
import { groupBy } from "../../../core/collections.js";
import type { Session } from "../../contract.js";
import { timeFormatParts } from "../values/time-formats.js";
import { sampleValues } from "./samples.js";

const knownCodes: BooleanCodes[] = [
  ["t", "f"],
  ["true", "false"],
  ["TRUE", "FALSE"],
  ["True", "False"],
  ["T", "F"],
  ["Y", "N"],
  ["y", "n"],
  ["yes", "no"],
].map(([yes = "", no = ""]) => ({ true: yes, false: no }));

const familyOf = ({ type: { kind } }: CatalogColumn) =>
  kind === "boolean" ? "boolean" : kind === "dateTime" || kind === "localDateTime" ? "time" : undefined;

const textIn = (literal: string) => /^'(.*)'$/s.exec(literal)?.[1];
const isNumber = (literal: string) => /^-?\d/.test(literal);

/** The items of the largest group. Of two groups that tie, it is the one that was met first. */
function largestGroup<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const groups = [...groupBy(items, keyOf).values()];
  return groups.reduce((largest, group) => (group.length > largest.length ? group : largest), []);
}

function inferBoolean(literals: readonly string[]): InferredForm | undefined {
  const forms = literals.flatMap((literal): InferredForm[] => {
    if (/^(\d+|true|false)$/i.test(literal)) return [{}];
    const stored = knownCodes.find((codes) => Object.values(codes).includes(textIn(literal) ?? ""));
    return stored ? [{ stored }] : [];
  });
  const most = largestGroup(forms, JSON.stringify);
  return most[0] && { ...most[0], mixed: most.length < forms.length };
}

/** From 1973 on, a count of milliseconds has twelve digits, and one of seconds has nine or ten until 2096. */
function epochUnit(numbers: readonly string[]): InferredForm["stored"] {
  const sizes = numbers.filter((each) => /^-?\d+$/.test(each)).map((each) => Math.abs(Number(each)));
  if (sizes.some((size) => size >= 1e11 && size < 1e13)) return "epochMs";
  return sizes.some((size) => size >= 1e8 && size < 4e9) ? "epochSeconds" : undefined;
}

function inferTimeFormat(texts: readonly string[]): TimeFormat | undefined {
  const parts = largestGroup(
    texts.flatMap((text) => timeFormatParts(text) ?? []),
    ({ separator, suffix }) => separator + suffix,
  );
  const [first] = parts;
  if (!first) return undefined;
  const fractions = parts.map(({ fraction }) => fraction).filter(Boolean);
  const digits = Math.max(0, ...fractions.map(({ length }) => length));
  const { separator, suffix } = first;
  // Fractions of other widths come from a program that drops the zeros at their end, as Rowgate does by default.
  const padded = [0, 3, 6, 7, 9].includes(digits) && fractions.every(({ length }) => length === digits);
  if (!padded && separator === " " && suffix === "") return undefined;
  // Rails and Django leave out a fraction of zero, and the libraries that write milliseconds do not.
  const padsZero =
    fractions.some((fraction) => Number(fraction) === 0) ||
    (digits === 3 && fractions.length === parts.length);
  return { separator, suffix, digits: padded ? digits : 6, padsZero };
}

function inferTime(literals: readonly string[]): InferredForm | undefined {
  const numbers = literals.filter(isNumber);
  const texts = literals.flatMap((literal) => textIn(literal) ?? []).filter((text) => /^\d{4}-/.test(text));
  const stored = epochUnit(numbers);
  const mixed = numbers.length > 0 && texts.length > 0;
  if (stored && numbers.length >= texts.length) return { stored, mixed };
  return texts.length > 0 ? { spelling: inferTimeFormat(texts), mixed } : undefined;
}

/** `CURRENT_TIMESTAMP` tells nothing: Prisma declares it on columns in which it stores numbers. */
function inferFromDefault(column: CatalogColumn): InferredForm | undefined {
  const { defaultSql = "" } = column;
  if (familyOf(column) === "boolean") return inferBoolean([defaultSql]);
  if (/\*\s*(1000|1e3|86400000)\b|\b1000(\.0)?\s*\*/.test(defaultSql)) return { stored: "epochMs" };
  if (/\bunixepoch\s*\(|'%s'/i.test(defaultSql)) return { stored: "epochSeconds" };
  const stored = epochUnit([defaultSql]);
  return stored && { stored };
}

/** The form that most of the columns have. A format with a fraction is preferred to one with whole seconds. */
function commonest(forms: readonly InferredForm[]): InferredForm | undefined {
  const alike = largestGroup(forms, ({ stored, spelling }) =>
    JSON.stringify([stored, spelling?.separator ?? " ", spelling?.suffix ?? ""]),
  );
  const chosen = alike.find(({ spelling }) => spelling?.digits !== 0) ?? alike[0];
  return chosen && { ...chosen, mixed: false };
}

/**
 * Sets `inferredForm` on each time and boolean column, from its stored values or else its default. A column with
 * neither follows the rest of its table, and then the rest of the file. A view is not sampled, because even its
 * first row can be slow to compute, so its columns follow those of the same name.
 */
export async function inferStoredForms(session: Session, tables: readonly CatalogTable[]): Promise<void> {
  const candidates = tables.flatMap((table) =>
    table.columns.filter(familyOf).map((column) => ({ table, column, family: familyOf(column) })),
  );
  const readable = candidates.filter(({ table, column }) => table.kind === "table" && !column.generated);
  const samples = await sampleValues(
    session,
    [...groupBy(readable, ({ table }) => table)].map(([table, members]) => ({
      table,
      columns: members.map(({ column }) => column),
    })),
  );
  const seen = candidates.map((candidate) => {
    const literals = samples.get(candidate.column) ?? [];
    const infer = candidate.family === "boolean" ? inferBoolean : inferTime;
    return { ...candidate, own: infer(literals) ?? inferFromDefault(candidate.column) };
  });

  /** The commonest form among the columns that share a key and a family. */
  const commonestBy = (keyOf: (candidate: (typeof seen)[number]) => string) => {
    const groups = groupBy(seen, (each) => `${each.family} ${keyOf(each)}`);
    const forms = new Map(
      [...groups].map(([key, members]) => [key, commonest(members.flatMap(({ own }) => own ?? []))]),
    );
    return (candidate: (typeof seen)[number]) => forms.get(`${candidate.family} ${keyOf(candidate)}`);
  };
  const byName = commonestBy(({ column }) => column.name);
  const byTable = commonestBy(({ table }) => table.name);
  const byFile = commonestBy(() => "");
  for (const candidate of seen) {
    const neighbours = candidate.table.kind === "view" ? byName : byTable;
    const form = candidate.own ?? neighbours(candidate) ?? byFile(candidate) ?? {};
    candidate.column.type = { ...candidate.column.type, inferredForm: () => form };
  }
}
