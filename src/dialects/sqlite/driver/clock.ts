// SQLite's own clock counts milliseconds, and two soft deletes can happen within one. A restore distinguishes
// deletes by their times, so each statement gets a distinct microsecond.

let last = 0;
let taken = false;

/** Microseconds since 1970. The value stays the same until the next statement is sent. */
export function statementTime(): number {
  if (!taken) last = Math.max(Date.now() * 1000, last + 1);
  taken = true;
  return last;
}

export function statementSent(): void {
  taken = false;
}
