import { SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { eventually, transports } from "../api/live/subscribers.js";
import { ask, startPooler, startStandby } from "../faults/servers.js";
import { configFile, recordsOf, signal } from "../operations/watching.js";
import { needs } from "../support/capabilities.js";
import { startCluster } from "../support/cluster.js";
import { startCommand } from "../support/command.js";

const secret = "a test-only secret of more than 32 bytes";
const owners = ["u1", "u2"];

test(
  "on workers, behind PgBouncer and beside a paused replica, subscribers follow their own rows through a reload and a restart",
  needs("a PostgreSQL server"),
  async () => {
    const primary = await startCluster();
    onTestFinished(() => primary.remove());
    await ask(
      primary.url,
      `create table page (id int primary key, owner text, body text);
       insert into page values (1, 'u1', ''), (2, 'u2', '')`,
    );
    const standby = await startStandby(primary.url);
    onTestFinished(() => standby.remove());
    await ask(standby.url, "select pg_wal_replay_pause()");
    const url = await startPooler(primary.url, 2, "query_wait_timeout = 2");
    const files = configFile({
      database: { url, pooler: true, replicas: [standby.url], maxReplicaLagMs: 600_000 },
      auth: { jwt: { secret } },
      roles: { member: { page: { read: { where: { owner: { eq: { $claim: "sub" } } } } } } },
      live: { pollMs: 50 },
    });
    const server = await startCommand(["--workers", "2", "--log-format", "json"], { files });

    const subscribers = [];
    for (const { subscribe } of transports)
      for (const owner of owners) {
        const token = new SignJWT({ sub: owner, role: "member" }).setProtectedHeader({ alg: "HS256" });
        const headers = { authorization: `Bearer ${await token.sign(Buffer.from(secret))}` };
        subscribers.push({
          owner,
          live: subscribe(server.url, "subscription { pages { owner body } }", {}, headers),
        });
      }
    const allShow = (shown) =>
      eventually(() => {
        for (const { owner, live } of subscribers) expect(live.results.at(-1)).toMatchObject(shown(owner));
      });
    async function write(body) {
      await ask(primary.url, `update page set body = '${body}'`);
      await allShow((owner) => ({ data: { pages: [{ owner, body }] } }));
    }

    await write("first");
    // Too big for NOTIFY.
    await write("字".repeat(3000));
    await ask(primary.url, "begin; update page set body = 'undone'; select pg_sleep(0.2); rollback");

    signal(server, "SIGHUP");
    await eventually(() =>
      expect(recordsOf(server).filter(({ msg }) => /^Reloaded/.test(msg))).toHaveLength(2),
    );
    await write("reloaded");

    primary.stop();
    await allShow(() => ({ errors: [{ extensions: { code: "UNAVAILABLE" } }] }));
    primary.start();
    await write("restarted");

    for (const { owner, live } of subscribers) {
      const pages = live.results.flatMap(({ data }) => data?.pages ?? []);
      expect(pages.filter((page) => page.owner !== owner || page.body === "undone")).toEqual([]);
    }
    expect((await server.stop()).code).toBe(0);
  },
);
