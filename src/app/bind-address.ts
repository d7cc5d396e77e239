import type { Settings } from "../config/schema.js";
import { ConfigError } from "../core/errors.js";
import { assertMayBind, isLoopback, type ServerOptions } from "../server/http/listen.js";

/**
 * Returns the server's options, or throws if its address would expose too much. On a server that others can
 * reach, `explain` and `/metrics` are refused unless the config explicitly allows them there.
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
  // With auth, the server accepts any Host header, so a proxy may expose it even when it listens on loopback.
  if (metrics === true || (metrics && !metrics.token && !metrics.public)) {
    throw new ConfigError({
      path: "metrics",
      message: "On a server that is public or has auth, /metrics would be open to whoever reaches it.",
      hint: "Set metrics.token, or metrics.public if you mean that.",
    });
  }
  return address;
}
