import { describe, expect, onTestFinished, test } from "vitest";
import { ask, startStandby } from "../faults/servers.js";
import { databaseWith } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { startProxy } from "../support/proxy.js";
import { codeOf, open } from "./setup.js";

const writes = {
  statement: (id) => `mutation { createNote(input: { id: ${id} }) { id } }`,
  transaction: (id) =>
    `mutation { createNote(input: { id: ${id} }) { id } deleteNotesWhere(where: { id: { eq: 0 } }) { affectedCount } }`,
};

describe("one address that moves between a reader and a writer", needs("a PostgreSQL server"), () => {
  test("writes return by themselves, and none that was refused is stored", async () => {
    const writer = await databaseWith();
    const reader = await startStandby(writer.url);
    onTestFinished(() => reader.remove());
    const proxy = await startProxy(writer.url);
    const { send, lines } = await open(proxy.url);
    const stored = [1];
    let id = 1;

    for (const write of Object.values(writes)) {
      proxy.switchTo(reader.url);
      proxy.dropConnections();
      await expect.poll(() => send("{ note(id: 1) { id } }")).toEqual({ data: { note: { id: 1 } } });
      expect(codeOf(await send(write(++id)))).toBe("UNAVAILABLE");

      proxy.switchTo(writer.url);
      await expect.poll(async () => codeOf(await send(write(++id)))).toBeUndefined();
      stored.push(id);
    }
    expect((await ask(writer.url, "select id from note order by id")).map((row) => row.id)).toEqual(stored);
    expect(lines.filter((line) => line.includes("the server is read-only"))).toHaveLength(1);

    // A gateway that starts on the reader cannot know that a writer exists.
    proxy.switchTo(reader.url);
    const late = await open(proxy.url);
    expect(codeOf(await late.send(writes.statement(++id)))).toBe("FORBIDDEN");
    proxy.switchTo(writer.url);
    await expect.poll(async () => codeOf(await late.send(writes.statement(++id)))).toBeUndefined();
  });
});
