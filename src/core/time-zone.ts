/** A placeholder zone name that means the database server's own time zone. */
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
