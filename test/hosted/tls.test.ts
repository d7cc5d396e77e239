import { spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { openPostgres } from "../../src/dialects/postgres/driver/database.js";
import { ask, changed } from "../faults/servers.js";
import { databaseWith } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { makeCertificates } from "../support/certificates.js";
import { findPostgres, startCluster } from "../support/cluster.js";
import { password } from "../support/programs.js";
import { startProxy } from "../support/proxy.js";
import { open } from "./setup.js";

const question =
  "select case when ssl then 'TLS' else 'plain' end from pg_stat_ssl where pid = pg_backend_pid()";

/** Each user stands for a server with another policy. */
const rules = `
host all postgres 127.0.0.1/32 scram-sha-256
hostssl all only_tls 127.0.0.1/32 trust
hostnossl all only_plain 127.0.0.1/32 trust
hostssl all by_certificate 127.0.0.1/32 cert
`;

describe("TLS", needs("a PostgreSQL server"), () => {
  let cluster: Awaited<ReturnType<typeof startCluster>>;
  let files: Record<string, string>;

  beforeAll(async () => {
    cluster = await startCluster();
    const { authority, otherAuthority, server, client } = makeCertificates(cluster.home, "by_certificate");
    files = { ROOT: authority.cert, OTHER: otherAuthority.cert, CERT: client.cert, KEY: client.key };
    await ask(cluster.url, "create user only_tls; create user only_plain; create user by_certificate");
    await ask(cluster.url, `create view transport (name) as ${question}`);
    const settings = `ssl = on\nssl_cert_file = '${server.cert}'\nssl_key_file = '${server.key}'\nssl_ca_file = '${authority.cert}'\n`;
    appendFileSync(join(cluster.home, "data/postgresql.conf"), settings);
    writeFileSync(join(cluster.home, "data/pg_hba.conf"), rules);
    cluster.stop();
    cluster.start();
    mkdirSync(join(cluster.home, "home/.postgresql"), { recursive: true });
    copyFileSync(authority.cert, join(cluster.home, "home/.postgresql/root.crt"));
  });
  afterAll(() => cluster?.remove());
  afterEach(() => void vi.unstubAllEnvs());

  const filled = (text) => text.replace(/\b(ROOT|OTHER|CERT|KEY)\b/g, (name) => files[name]);
  const urlFor = (username, hostname, query, server = cluster.url) =>
    changed(server, { username, password, hostname, search: filled(query) });

  function useEnvironment(variables = {}) {
    vi.unstubAllEnvs();
    vi.stubEnv("HOME", join(cluster.home, variables.HOME ?? "nowhere"));
    for (const [name, value] of Object.entries(variables))
      if (name !== "HOME") vi.stubEnv(name, filled(value));
  }

  function withPsql(url) {
    const { stdout, status } = spawnSync(join(findPostgres(), "psql"), ["-XAtw", "-d", url, "-c", question]);
    return status === 0 ? String(stdout).trim() : "refused";
  }

  async function withRowgate(url) {
    const database = await openPostgres(url, { poolSize: 1, statementTimeoutMs: 10_000 }).catch((error) => {
      expect(error.name).toBe("StartupError");
    });
    if (!database) return "refused";
    return (await database.run(question, []).finally(() => database.close()))[0][0];
  }

  async function compare(url, variables) {
    useEnvironment(variables);
    const outcome = withPsql(url);
    expect(await withRowgate(url), `${url} ${JSON.stringify(variables)}`).toBe(outcome);
    return outcome;
  }

  test("each mode does what psql does, whether the server offers, requires, refuses or lacks TLS", async () => {
    const servers = [["postgres"], ["only_tls"], ["only_plain"], ["postgres", (await databaseWith()).url]];
    const outcomes = new Set();
    for (const [user, server] of servers) {
      for (const query of [
        "",
        "sslmode=disable",
        "sslmode=prefer",
        "sslmode=require",
        "sslmode=verify-full&sslrootcert=ROOT",
      ])
        outcomes.add(await compare(urlFor(user, "localhost", query, server)));
    }
    expect([...outcomes].sort()).toEqual(["TLS", "plain", "refused"]);
  });

  test("certificates are checked as psql checks them", async () => {
    for (const mode of ["require", "verify-ca", "verify-full", "verify_full"]) {
      for (const host of ["localhost", "127.0.0.1"]) {
        for (const root of ["", "&sslrootcert=ROOT", "&sslrootcert=OTHER"])
          await compare(urlFor("only_tls", host, `sslmode=${mode}${root}`));
        for (const PGSSLROOTCERT of ["ROOT", "OTHER"])
          await compare(urlFor("only_tls", host, ""), { PGSSLMODE: mode, PGSSLROOTCERT });
      }
      for (const root of ["", "&sslrootcert=ROOT"])
        await compare(
          urlFor("by_certificate", "localhost", `sslmode=${mode}&sslcert=CERT&sslkey=KEY${root}`),
        );
    }
    const fromVariables = { PGSSLCERT: "CERT", PGSSLKEY: "KEY" };
    expect(await compare(urlFor("by_certificate", "localhost", ""), fromVariables)).toBe("TLS");
    expect(await compare(urlFor("only_tls", "localhost", "sslmode=verify-full"), { HOME: "home" })).toBe(
      "TLS",
    );
  });

  test.each([
    ["sslmode=no-verify", "TLS"],
    ["sslmode=allow", "TLS"],
    ["useSSL=true", "TLS"],
    ["ssl=true", "refused"],
    ["ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory", "TLS"],
    ["ssl=false", "plain"],
    ['ssl={"rejectUnauthorized":true}', "refused"],
    ['ssl={"rejectUnauthorized":true}&sslrootcert=ROOT', "TLS"],
    ['ssl={"rejectUnauthorized":false}', "TLS"],
    ["sslaccept=strict", "refused"],
    ["sslaccept=strict&sslcert=ROOT", "TLS"],
    ["sslmode=require&sslaccept=accept_invalid_certs", "TLS"],
    ["sslmode=require&channel_binding=require", "TLS"],
    ["sslmode=prefer&sslrootcert=OTHER", "refused"],
    ["sslrootcert=system", "refused"],
  ])("with %s, the connection is %s", async (query, outcome) => {
    useEnvironment();
    expect(await withRowgate(urlFor("postgres", "localhost", query))).toBe(outcome);
  });

  test("a refusal says what to change", async () => {
    useEnvironment();
    const refusal = (user, query) => expect(open(urlFor(user, "localhost", query))).rejects;
    await refusal("only_tls", "sslmode=disable").toThrow("may require TLS");
    await refusal("only_tls", "sslmode=verify-full").toThrow("sslrootcert=FILE");
    await refusal("only_tls", "sslmode=verify_full").toThrow("sslmode is not one of");
  });

  test("is taken up when a server that had none comes back with it", async () => {
    useEnvironment();
    const plain = await databaseWith(`create view transport (name) as ${question}`);
    await ask(cluster.url, `create database ${plain.name} template postgres`);
    const proxy = await startProxy(plain.url);
    const { send } = await open(proxy.url);
    const transport = async () => (await send("{ transports { name } }")).data?.transports[0].name;
    expect(await transport()).toBe("plain");
    writeFileSync(join(cluster.home, "data/pg_hba.conf"), "hostssl all all 127.0.0.1/32 scram-sha-256\n");
    await ask(cluster.url, "select pg_reload_conf()");
    await expect.poll(() => withPsql(`${cluster.url}?sslmode=disable`)).toBe("refused");
    proxy.switchTo(cluster.url);
    proxy.dropConnections();
    await expect.poll(transport).toBe("TLS");
  });
});
