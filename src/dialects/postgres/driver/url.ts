import { StartupError } from "../../../core/errors.js";
import { outputSettings } from "../dialect.js";

const partsOf = (url: string) => {
  const [, authority = "", rest = ""] = /^[^/]*\/\/([^/?#]*)(.*)$/s.exec(url) ?? [];
  return { authority, rest, hosts: authority.slice(authority.lastIndexOf("@") + 1).split(",") };
};

/** A stray "/", "?" or "#" in a password would move the rest of it into a host or database name, which messages repeat. */
function isWellFormed(url: string): boolean {
  const { authority, rest, hosts } = partsOf(url);
  const strayAt = /^[^=]*@/.test(rest) || (!authority.includes("@") && /^[^?]*(@|=.*@)/s.test(rest));
  return !strayAt && hosts.every((host) => /^(\[[^\]]*\]|[^:]*)(:\d{0,5})?$/.test(host));
}

export function checkUrl(url: string): void {
  if (!isWellFormed(url)) {
    throw new StartupError(
      "The database URL is not understood. Check its port, and percent-encode any / ? # or @ in the password.",
    );
  }
  const keys = [...new URLSearchParams(url.split("?")[1]).keys()];
  const fixed = keys.find((key) =>
    Object.keys(outputSettings).some((name) => name.toLowerCase() === key.toLowerCase()),
  );
  if (fixed)
    throw new StartupError(
      `The database URL sets ${fixed}, which Rowgate must set itself to read values exactly. Remove it.`,
    );
  if (keys.includes("schema"))
    throw new StartupError(
      'The database URL has a "schema" parameter, which PostgreSQL does not know. Use --schema.',
    );
}

/** When the URL lists several hosts, selects the primary, unless the URL sets target_session_attrs itself. */
export function primaryOnly(url: string): { target_session_attrs?: "primary" } {
  const query = new URLSearchParams(url.split("?")[1]);
  const several = partsOf(url).hosts.length > 1 || query.get("host")?.includes(",");
  return several && !query.has("target_session_attrs") ? { target_session_attrs: "primary" } : {};
}
