import { groupBy } from "../../core/collections.js";
import { type Doubt, doubtKinds } from "../../model/doubt.js";
import { printable, shortList } from "../../model/report.js";
import type { RowSampler } from "../row-sampler.js";
import { accessCheck } from "./access.js";
import type { CheckInput, DoubtCheck } from "./check.js";
import { booleanCheck, typeCheck } from "./column-types.js";
import { inheritanceCheck, orphansCheck, sequenceCheck } from "./keys.js";
import { secretCheck } from "./secrets.js";
import { softDeleteCheck } from "./soft-delete.js";
import { timeZoneCheck } from "./time-zone.js";
import { versionCheck } from "./version.js";

const checks: Record<Doubt["kind"], DoubtCheck> = {
  softDelete: softDeleteCheck,
  secret: secretCheck,
  version: versionCheck,
  timeZone: timeZoneCheck,
  boolean: booleanCheck,
  type: typeCheck,
  sequence: sequenceCheck,
  inheritance: inheritanceCheck,
  orphans: orphansCheck,
  access: accessCheck,
};

/** The doubts that need no statement: those from names, defaults and settings. */
export function structureDoubts(input: CheckInput): Doubt[] {
  return Object.values(checks).flatMap((check) => check.fromStructure?.(input) ?? []);
}

const subjectOf = ({ table, column }: Doubt) => [table, column].filter((name) => name !== null).join(".");
export const identityOf = (doubt: Doubt) => JSON.stringify([doubt.kind, doubt.table, doubt.column]);

/** Finds the doubts that stored values show, other than the `known` ones. It runs one statement at a time. */
export async function valueDoubts(
  input: CheckInput,
  sampler: RowSampler,
  known: readonly Doubt[],
): Promise<Doubt[]> {
  const doubts: Doubt[] = [];
  for (const table of input.model.tables) {
    const wanted = Object.values(checks).flatMap(({ fromValues }) =>
      (fromValues?.columns(table, input) ?? [])
        .filter(({ catalog }) => catalog.canSelect)
        .map((column) => ({ column, fromValues })),
    );
    const columns = [...new Set(wanted.map(({ column }) => column))];
    const values = columns.length > 0 ? await sampler.values(table, columns) : undefined;
    doubts.push(
      ...wanted.flatMap(
        ({ column, fromValues }) => fromValues?.findDoubt(table, column, values?.get(column) ?? []) ?? [],
      ),
    );
    for (const { fromQueries } of Object.values(checks))
      doubts.push(...((await fromQueries?.(table, sampler)) ?? []));
  }
  const seen = new Set(known.map(identityOf));
  return doubts.filter((doubt) => !seen.has(identityOf(doubt)));
}

/** Every doubt, by kind. */
export async function allDoubts(input: CheckInput, sampler: RowSampler): Promise<Doubt[]> {
  const known = structureDoubts(input);
  const byKind = groupBy([...known, ...(await valueDoubts(input, sampler, known))], ({ kind }) => kind);
  return doubtKinds.flatMap((kind) => byKind.get(kind) ?? []);
}

/** What start-up prints: one line for each kind, however many tables have it. */
export function doubtLines(doubts: readonly Doubt[]): string[] {
  return [...groupBy(doubts, ({ kind }) => kind)].map(([kind, own]) => {
    const subjects = own.map(subjectOf).filter(Boolean);
    const general = own.filter(({ table }) => table === null).map(({ message }) => message);
    const listed = subjects.length > 0 ? [`${checks[kind].summary}: ${shortList(subjects)}.`] : [];
    return printable(`Doubt (${kind}): ${[...general, ...listed].join(" ")} See rowgate doctor.`);
  });
}

/**
 * Lists the tables that could not be sampled, so that the operator does not take silence for a clean result.
 */
export const unreadLines = ({ unread }: RowSampler): string[] =>
  unread.size > 0
    ? [
        printable(
          `The database refused a look at the stored values of ${shortList([...unread])}, so there may be more doubts.`,
        ),
      ]
    : [];
