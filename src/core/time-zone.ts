/** Stands where a zone's name would, for the zone that the database server itself keeps. */
export const serverZone = "(server)";

/** Whether this is an IANA zone's name. Offsets are refused: PostgreSQL reads their sign the other way round. */
export function isTimeZone(name: string): boolean {
  try {
    return (
      /^(UTC|GMT|[a-z]+(\/[\w+-]+)+)$/i.test(name) && !!new Intl.DateTimeFormat("en", { timeZone: name })
    );
  } catch {
    return false;
  }
}
