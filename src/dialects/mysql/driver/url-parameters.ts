import { StartupError } from "../../../core/errors.js";

/** The `mysql` client's options that a URL may have, each with the names that other drivers give it. */
const synonyms = {
  user: [],
  password: [],
  socket: ["socketpath", "unix_socket", "localsocket"],
  "connect-timeout": ["connect_timeout"],
  "ssl-mode": ["sslmode", "ssl_mode"],
  "ssl-ca": ["ssl_ca", "sslca", "sslrootcert", "serversslcert"],
  "ssl-cert": ["ssl_cert"],
  "ssl-key": ["ssl_key", "sslkey"],
  "server-public-key-path": ["serverrsapublickeyfile"],
  "get-server-public-key": ["allowpublickeyretrieval"],
  "enable-cleartext-plugin": ["enablecleartextplugin", "allowcleartextpasswords"],
};

/** Parameters of Prisma, JDBC, mysql2 and Go's driver whose values have meanings of their own. */
const foreign = {
  ssl: [],
  tls: [],
  sslaccept: [],
  sslcert: [],
  useSSL: [],
  requireSSL: [],
  verifyServerCertificate: [],
  trustServerCertificate: [],
  connectTimeout: [],
  connection_limit: ["connectionlimit"],
  pool_timeout: [],
  schema: ["currentschema"],
  charset: ["characterencoding", "charactersetresults", "encoding", "client_encoding"],
  tinyInt1isBit: [],
};

export type ParameterName = keyof typeof synonyms | keyof typeof foreign;

const knownNames = new Map(
  Object.entries<string[]>({ ...synonyms, ...foreign }).flatMap(([name, others]) =>
    [name.toLowerCase(), ...others].map((each) => [each, name as ParameterName]),
  ),
);

/** These tune another driver's own workings, and Rowgate has nothing that they could change. */
const withoutEffect = new RegExp(
  `^(${[
    "useUnicode|autoReconnect|reconnect|maxReconnects|failOverReadOnly|allowMultiQueries|multipleStatements",
    "rewriteBatchedStatements|useServerPrepStmts|cachePrepStmts|prepStmtCache(Size|SqlLimit)|useCursorFetch",
    "useLegacyDatetimeCode|useJDBCCompliantTimezoneShift|nullCatalogMeansCurrent|nullDatabaseMeansCurrent",
    "useInformationSchema|createDatabaseIfNotExist|useCompression|tcpKeepAlive|enableKeepAlive|keepalives",
    "parseTime|interpolateParams|dateStrings|supportBigNumbers|bigNumberStrings|waitForConnections",
    "statement_cache_size|max_(idle_)?connection_lifetime|serverVersion",
  ].join("|")})$`,
  "i",
);

/** These are not applied. Start-up continues, and the log gives the equivalent. */
const advised: [RegExp, string][] = [
  [
    /^(serverTimezone|connectionTimeZone|timezone|loc)$/i,
    "If DATETIME columns hold that zone's time, set database.timeZone in the config",
  ],
  [/^socket_?timeout$/i, "Its equivalent in the config is limits.statementTimeoutMs"],
  [/^zeroDateTimeBehavior$/i, "A zero date is served as it is stored"],
];

/** Connecting without these would drop a check or a setting that the URL relies on. */
const refused: [RegExp, string][] = [
  [/^trustCertificateKeyStore|^trustStore/i, "Export the certificates as PEM, and name the file in ssl-ca"],
  [
    /^(sslidentity$|sslpassword$|clientCertificateKeyStore|keyStore)/i,
    "Export the client's certificate and key as PEM, and name the files in ssl-cert and ssl-key",
  ],
  [/^(sessionVariables|initSql|init-command)$/i, "Rowgate sets up its sessions itself, so remove it"],
];

/** A URL's query parameters, under one name each. Names ignore case. */
export class UrlParameters {
  /** Lines for the log about parameters that are not applied. */
  readonly notices: string[] = [];
  readonly #values = new Map<ParameterName, string>();

  constructor(given: URLSearchParams) {
    for (const [name, value] of given) {
      const known = knownNames.get(name.toLowerCase());
      if (!known) this.#skip(name);
      else if (!this.#values.has(known)) this.#values.set(known, value);
    }
  }

  text(name: ParameterName): string | undefined {
    return this.#values.get(name);
  }

  /** The entry of `choices` for the parameter's value, which ignores case. */
  choice<T>(name: ParameterName, choices: Record<string, T>, expected?: string): T | undefined {
    const value = this.text(name)?.toLowerCase();
    if (value === undefined) return undefined;
    if (Object.hasOwn(choices, value)) return choices[value];
    throw new StartupError(
      `The database URL's ${name} must be one of ${expected ?? Object.keys(choices).join(", ")}.`,
    );
  }

  flag(name: ParameterName): boolean | undefined {
    const values = { "": true, 1: true, true: true, yes: true, 0: false, false: false, no: false };
    return this.choice(name, values, "true, false");
  }

  count(name: ParameterName): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^\d{1,9}$/.test(value)) return Number(value);
    throw new StartupError(`The database URL's ${name} must be a whole number.`);
  }

  #skip(name: string): void {
    if (withoutEffect.test(name)) return;
    const adviceIn = (list: typeof advised) => list.find(([pattern]) => pattern.test(name))?.[1];
    const advice = adviceIn(advised);
    if (advice) {
      this.notices.push(`The database URL's ${name} is not applied. ${advice}.`);
      return;
    }
    // An unknown name may be a misspelt request for TLS, so it is never ignored.
    const remedy = adviceIn(refused) ?? `Remove it, or use one of ${Object.keys(synonyms).join(", ")}`;
    throw new StartupError(`The database URL has the parameter ${JSON.stringify(name)}. ${remedy}.`);
  }
}
