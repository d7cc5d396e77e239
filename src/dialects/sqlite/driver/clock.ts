// SQLite's own clock counts milliseconds, in which two deletes can happen. A restore tells deletes apart by
// their times, so each statement gets a microsecond of its own.

let last = 0;
let taken = false;

/** Microseconds since 1970. It stands still until the next statement is sent. */
export function statementTime(): number {
  if (!taken) last = Math.max(Date.now() * 1000, last + 1);
  taken = true;
  return last;
}

export function statementSent(): void {
  taken = false;
}
