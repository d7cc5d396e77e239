import type { Settings } from "../config/schema.js";
import { ConfigError } from "../core/errors.js";
import { assertMayBind, isLoopback, type ServerOptions } from "../server/http/listen.js";

/**
 * Where a process may listen, given the settings of each of its databases. What is meant for the operator
 * alone is refused on a server that others may reach, unless the config accepts that.
 */
export function checkBindAddress(
  { server, explain, metrics }: Settings,
  databases: readonly Settings[],
): ServerOptions {
  const address = { ...server, hasAuth: databases.every(({ auth }) => auth) };
  assertMayBind(address);
  if (!address.public && !address.hasAuth) return address;
  if (explain === true && (address.public || !isLoopback(address.host))) {
    throw new ConfigError({
      path: "explain",
      message: "On a server that others can reach, this would show SQL and query plans to every caller.",
      hint: 'Turn it off, or set it to "public" if you mean that.',
    });
  }
  // With auth, a server answers to any host name, so even on loopback it may stand behind a proxy.
  if (metrics === true || (metrics && !metrics.token && !metrics.public)) {
    throw new ConfigError({
      path: "metrics",
      message: "On a server that is public or has auth, /metrics would be open to whoever reaches it.",
      hint: "Set metrics.token, or metrics.public if you mean that.",
    });
  }
  return address;
}
