const printed =
  /^(\d+)-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)(\.\d+)?([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?( BC)?$/;

/** Turns a timestamptz, as printed in any session's zone, into ISO 8601 in UTC. */
export function instantToUtc(text: string): string {
  if (text.endsWith("+00")) return `${text.slice(0, -3).replace(" ", "T")}Z`;
  const match = printed.exec(text);
  if (!match) return text; // infinity or -infinity
  const part = (index: number) => Number(match[index] ?? 0);
  const offsetSeconds = (match[8] === "-" ? -1 : 1) * (part(9) * 3600 + part(10) * 60 + part(11));

  // PostgreSQL reaches years that Date does not. The calendar repeats every 400 years, so the
  // arithmetic is done in the matching year near 2000.
  const year = match[12] ? 1 - part(1) : part(1);
  const shift = Math.floor(year / 400) * 400 - 2000;
  const moment = new Date(
    Date.UTC(year - shift, part(2) - 1, part(3), part(4), part(5), part(6) - offsetSeconds),
  );
  const utcYear = moment.getUTCFullYear() + shift;
  const digits = String(utcYear > 0 ? utcYear : 1 - utcYear).padStart(4, "0");
  return `${digits}${moment.toISOString().slice(4, 19)}${match[7] ?? ""}Z${utcYear > 0 ? "" : " BC"}`;
}
