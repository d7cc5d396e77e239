import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/app/gateway.js";
import { has, needs, target } from "../support/capabilities.js";
import { createDatabase } from "../support/database.js";
import { create } from "../support/databases/mysql.js";
import { startMysqlServer } from "../support/mysql-server.js";

const script = `
  create table post (id int primary key, title text, create_time timestamp(0) default current_timestamp, update_time timestamp);
  create table memo (id int primary key, title text, update_time timestamp);
  insert into post (id) values (1); insert into memo (id) values (1);`;

describe("on a server at +08:00", needs("a server"), () => {
  const isPostgres = has("a PostgreSQL server");
  let server: Awaited<ReturnType<typeof startMysqlServer>> | undefined;
  let database: Awaited<ReturnType<typeof createDatabase>>;
  beforeAll(async () => {
    server = isPostgres ? undefined : await startMysqlServer(target, ["--default-time-zone=+08:00"]);
    database = await (server ? create(server.url, "shop") : createDatabase());
    if (isPostgres) await database.script(`alter database ${database.name} set timezone = 'Asia/Shanghai'`);
    await database.script(script);
  });
  afterAll(async () => {
    await database.drop();
    server?.remove();
  });

  /** How many hours each table's filled time is ahead of UTC, and the doubts. */
  async function filled(settings) {
    const gateway = await createGateway({ database: { url: database.url, ...settings } });
    onTestFinished(() => gateway.close());
    const { data } = await gateway.execute(`mutation {
      post: updatePost(id: 1, input: { title: "x" }) { updateTime } memo: updateMemo(id: 1, input: { title: "x" }) { updateTime }
    }`);
    const ahead = ({ updateTime }) => Math.round((Date.parse(`${updateTime}Z`) - Date.now()) / 3_600_000) + 0;
    return {
      post: ahead(data.post),
      memo: ahead(data.memo),
      doubts: gateway.report.filter((line) => line.startsWith("Doubt")),
    };
  }

  test("fills follow the server in a table whose time the database keeps, and the others are a doubt", async () => {
    expect(await filled({})).toEqual({
      post: 8,
      memo: 0,
      doubts: [expect.stringMatching(/^Doubt \(timeZone\): .*: memo.update_time\. /)],
    });
  });

  test("database.timeZone decides for every table", async () => {
    expect(await filled({ timeZone: "Asia/Tokyo" })).toEqual({ post: 9, memo: 9, doubts: [] });
    expect(await filled({ timeZone: "UTC" })).toEqual({ post: 0, memo: 0, doubts: [] });
  });
});
