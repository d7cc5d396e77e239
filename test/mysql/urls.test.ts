import { expect, test } from "vitest";
import { parseAddress } from "../../src/dialects/mysql/driver/url.js";

const parse = (query, scheme = "mysql") => parseAddress(`${scheme}://app:secret@db.example/shop?${query}`);
const file = encodeURIComponent(import.meta.filename);

test.each([
  ["", "PREFERRED"],
  ["socket=/run/mysql.sock", "DISABLED"],
  [`server-public-key-path=${file}`, "DISABLED"],
  [`ssl-ca=${file}`, "VERIFY_IDENTITY"],
  [`ssl-cert=${file}&ssl-key=${file}`, "VERIFY_IDENTITY"],
  ["ssl-mode=required", "REQUIRED"],
  ["sslmode=no-verify", "REQUIRED"],
  ["sslMode=verify-full", "VERIFY_IDENTITY"],
  ["sslaccept=strict", "VERIFY_IDENTITY"],
  [`sslaccept=accept_invalid_certs&sslcert=${file}`, "REQUIRED"],
  ['ssl={"rejectUnauthorized":true}', "VERIFY_IDENTITY"],
  ["ssl={rejectUnauthorized:false}", "REQUIRED"],
  ["ssl=true", "VERIFY_IDENTITY"],
  ["tls=skip-verify&parseTime=true&charset=utf8mb4", "REQUIRED"],
  ["useSSL=false&useUnicode=true&characterEncoding=UTF-8", "DISABLED"],
  ["useSSL=true", "PREFERRED"],
  ["useSSL=true&requireSSL=true", "REQUIRED"],
  ["useSSL=true&verifyServerCertificate=true", "VERIFY_IDENTITY"],
  ["useSSL=false&sslMode=REQUIRED", "REQUIRED"],
  ["ssl-mode=DISABLED&sslaccept=strict", "VERIFY_IDENTITY"],
])("?%s means ssl-mode=%s", (query, mode) => {
  expect(parse(query).tls.mode).toBe(mode);
});

test("useSSL verifies the server in a URL for MariaDB's JDBC driver", () => {
  expect(parse("useSSL=true", "mariadb").tls.mode).toBe("VERIFY_IDENTITY");
  expect(parse("useSSL=true&trustServerCertificate=true", "mariadb").tls.mode).toBe("REQUIRED");
});

test("Prisma's parameters size the pool and name the authority", () => {
  expect(
    parse(`schema=public&connection_limit=3&pool_timeout=2&connect_timeout=4&sslcert=${file}`),
  ).toMatchObject({
    pool: { poolSize: 3, poolWaitMs: 2000 },
    options: { connectTimeout: 4000 },
    tls: { options: { ca: expect.any(String), cert: undefined } },
    notices: [],
  });
});

test("JDBC's parameters give the login, and those that are not applied name their equivalent", () => {
  const query =
    "user=app&password=p@ss&connectTimeout=1500&serverTimezone=GMT%2B8&tinyInt1isBit=false&currentSchema=shop";
  expect(parseAddress(`mysql://db.example/shop?${query}`)).toMatchObject({
    options: { user: "app", password: "p@ss", connectTimeout: 1500 },
    notices: [
      expect.stringContaining("database.timeZone"),
      expect.stringContaining("database.tinyintBoolean"),
    ],
  });
});

test("a password goes out as it is only to a verified server, unless the URL says so", () => {
  const queries = [
    "",
    "ssl-mode=REQUIRED",
    "ssl-mode=VERIFY_IDENTITY",
    "ssl-mode=REQUIRED&enable-cleartext-plugin",
  ];
  expect(queries.map((query) => parse(query).options.enableCleartextPlugin)).toEqual([
    false,
    false,
    true,
    true,
  ]);
});

test.each([
  ["ssl-mode=verify_full", "VERIFY_IDENTITY"],
  ["ssl-mode=constructor", "VERIFY_IDENTITY"],
  ["sslmod=REQUIRED", "ssl-mode"],
  ["ssl-mode=VERIFY_CA", "needs ssl-ca"],
  ["ssl=Amazon RDS", "ssl-ca=FILE"],
  ["sslidentity=client.p12", "ssl-cert and ssl-key"],
  ["trustCertificateKeyStoreUrl=file:store.jks", "ssl-ca"],
  ["client_encoding=LATIN1", "utf8mb4"],
  ["currentSchema=depot", "--schema"],
  ["connection_limit=many", "whole number"],
  ["enable-cleartext-plugin=true", "ssl-mode=REQUIRED"],
])("?%s is refused, and the message has %s", (query, part) => {
  expect(() => parse(query)).toThrow(part);
});
