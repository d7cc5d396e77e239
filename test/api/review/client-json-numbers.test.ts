import { expect, test } from "vitest";
import { sdkFor } from "../../client/sdk.js";
import { serveShared } from "../../support/api.js";

const api = serveShared("create table note (id serial primary key, facts json, version int)");
const sdk = sdkFor(api);

// Each is alone in its response, since one long number has the client look at all the others.
test.each(["9007199254740993", "-9007199254740993", "9999999999999999", "9.007199254740993", "1e400"])(
  "the client reads %s inside JSON, and writes it back, with every digit",
  async (digits) => {
    const facts = `{"n":${digits}}`;
    const [{ id }] = await api.sql("insert into note (facts) values ($1::text::json) returning id", [facts]);
    await sdk.client.note.modify({ id }, (row) => ({ facts: row.facts }));
    expect(await api.sql("select facts::text, version from note where id = $1", [id])).toEqual([
      { facts, version: 1 },
    ]);
  },
);
