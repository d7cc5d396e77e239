import { groupBy } from "../core/collections.js";
import type { Model } from "./model.js";
import { directRelations } from "./relations/trees.js";
import { isView } from "./tables/keys.js";

export const headings = { skipped: "Skipped", guessed: "Guessed", renamed: "Renamed", warning: "Warning" };
const maxSubjects = 8;

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Escapes control characters, so that a name with a line break or an escape sequence cannot affect the
 * terminal.
 */
export const printable = (text: string) =>
  text.replace(/\p{Cc}/gu, (each) =>
    each < " " ? JSON.stringify(each).slice(1, -1) : `\\u00${each.charCodeAt(0).toString(16)}`,
  );

/** Some of a long list of names, and how many more there are. */
export function shortList(names: readonly string[]): string {
  const more = names.length > maxSubjects ? ` and ${names.length - maxSubjects} more` : "";
  return names.slice(0, maxSubjects).join(", ") + more;
}

/** What start-up prints: a line for what is exposed, and one for each reason behind the other findings. */
export function reportLines({ tables, routines, findings, readOnly }: Model): string[] {
  const views = tables.filter(isView).length;
  const relations = tables.reduce((sum, table) => sum + directRelations(table).length, 0);
  const lines = [
    `Exposed ${counted(tables.length - views, "table")}, ${counted(views, "view")} and ${counted(relations, "relation")}.`,
  ];
  if (routines.length > 0) lines.push(`Exposed ${counted(routines.length, "function")}.`);
  if (readOnly) lines.push("Read-only: there are no mutations, and the database refuses every write.");
  for (const [kind, heading] of Object.entries(headings)) {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    for (const [reason, group] of groupBy(ofKind, (finding) => finding.reason)) {
      // Clients need the new name of everything that was renamed, so that list is never shortened.
      const subjects = group.map(({ subject }) => subject);
      lines.push(
        printable(
          `${heading} (${reason}): ${kind === "renamed" ? subjects.join(", ") : shortList(subjects)}`,
        ),
      );
    }
  }
  return lines;
}
