import { expect, test } from "vitest";
import { sdkFor } from "../../client/sdk.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

const api = serveShared("create table note (id serial primary key, facts json, version int)");
const sdk = sdkFor(api);

// Each is alone in its response, since one long number has the client look at all the others.
test.each(["9007199254740993", "-9007199254740993", "9999999999999999", "9.007199254740993", "1e400"])(
  "the client reads %s inside JSON, and writes it back, with every digit",
  needs("exact numbers in JSON"),
  async (digits) => {
    const facts = `{"n":${digits}}`;
    await api.database.script(`delete from note; insert into note (id, facts) values (1, '${facts}')`);
    await sdk.client.note.modify({ id: 1 }, (row) => ({ facts: row.facts }));
    expect(await api.sql("select facts::text, version from note")).toEqual([{ facts, version: 1 }]);
  },
);
