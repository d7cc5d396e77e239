import { describe, expect, test } from "vitest";
import { folderWith } from "../support/command.js";
import { noServer } from "../support/database.js";
import { toolsOn } from "./tools.js";

async function savedNotes() {
  const tools = await toolsOn(`
    create type mood as enum ('calm');
    create table note (id int primary key, title text, mood mood);
    comment on table note is 'Déjà vu 😀'`);
  const saved = await tools.output(["schema"]);
  const check = (content = saved) =>
    tools.run(["check", "saved.graphql"], { files: { "saved.graphql": content } });
  return { ...tools, saved, check };
}

const unchanged = { code: 0, stdout: "No breaking changes since saved.graphql.\n" };

describe.skipIf(noServer)("check", () => {
  test.each([
    ["alter table note drop title", 1, "  Note.title was removed."],
    ["alter table note alter id type bigint", 1, "  Note.id changed type from Int! to BigInt!."],
    ["alter table note add body text not null", 1, "required field body on input type NoteCreateInput"],
    ["alter type mood add value 'glad'", 0, "clients may notice:\n  GLAD was added"],
    ["create table tag (id int primary key)", 0, unchanged.stdout],
  ])("after `%s` it exits with %i", async (migration, code, line) => {
    const { database, check } = await savedNotes();
    await database.script(migration);
    expect(await check()).toMatchObject({ code, stdout: expect.stringContaining(line) });
  });

  test("a required input that lost its default is breaking", async () => {
    const { saved, check } = await savedNotes();
    const { code, stdout } = await check(saved.replace("note(id: Int!)", "note(id: Int! = 1)"));
    expect(code).toBe(1);
    expect(stdout).toContain("Query.note(id:) lost its default");
  });

  test("it reads a schema as editors and shells save it", async () => {
    const { saved, check } = await savedNotes();
    const windows = `\uFEFF${saved.replaceAll("\n", "\r\n")}`;
    const wide = () => Buffer.from(windows, "utf16le");
    for (const content of [saved, windows, wide(), wide().swap16(), wide().subarray(2)])
      expect(await check(content)).toMatchObject(unchanged);
  });

  test("it reads the schema that generate saved", async () => {
    const { run, saved } = await savedNotes();
    const cwd = folderWith({ "saved.graphql": saved });
    await run(["generate", "--out", "api"], { cwd });
    expect(await run(["check", "api/schema.graphql"], { cwd })).toMatchObject({ code: 0, stderr: "" });
  });

  test("a file that is missing, empty or no schema fails in one line", async () => {
    const { run, check } = await savedNotes();
    for (const result of [
      await run(["check", "saved.graphql"]),
      await check(""),
      await check("{ notes { id } }"),
    ])
      expect(result).toEqual({
        code: 1,
        stdout: "",
        stderr: expect.stringMatching(/^rowgate: .*saved\.graphql.*\n$/),
      });
  });
});
