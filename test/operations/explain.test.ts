import { describe, expect, onTestFinished, test } from "vitest";
import { eventually, notes } from "../server/notes.js";
import { serve, serveShared } from "../support/api.js";
import { executablePath, launchChromium } from "../support/browser.js";
import { noServer } from "../support/database.js";
import { answerOf } from "./watching.js";

const asking = { "x-rowgate-explain": "true" };
const pins = `${notes} create table pin (id serial primary key, note_id int references note);`;

describe.skipIf(noServer)("explain", () => {
  const api = serveShared(pins, { explain: true });

  test("a request that asks gets each statement with its time and plan, and the same data", async () => {
    const { url } = await api.gateway.listen(0);
    const query = "{ note(id: 1) { body pinsAggregate { count } pins { id } } }";
    const plain = await answerOf(url, query);
    const { extensions, ...rest } = await answerOf(url, query, asking);
    expect(rest).toEqual(plain);
    expect(Object.keys(plain)).toEqual(["data"]);
    const { statements, durationMs } = extensions.explain;
    expect(statements.length).toBeGreaterThan(1);
    expect(statements[0].sql).toMatch(/^select .*"note"/);
    expect(statements[0].plan.join("\n")).toContain("Index Scan using note_pkey");
    expect(statements.at(-1).plan.join("\n")).toMatch(/ on pin /);
    expect(durationMs).toBeGreaterThanOrEqual(statements[0].durationMs);
  });

  test("a write runs once, and a failed one is shown too", async () => {
    const create = (noteId) =>
      api.gateway.execute({
        query: `mutation { createPin(input: { noteId: ${noteId} }) { id } }`,
        headers: asking,
      });
    const made = await create(1);
    expect(made.extensions.explain.statements).toMatchObject([
      { plan: expect.arrayContaining([expect.stringContaining("Insert on pin")]) },
    ]);
    // A sequence is not rolled back, so it would show a second run that was undone.
    expect(await api.sql("select last_value::int, (select count(*)::int from pin) from pin_id_seq")).toEqual([
      { last_value: 1, count: 1 },
    ]);
    expect(await create(9)).toMatchObject({
      errors: [{ extensions: { code: "FOREIGN_KEY_VIOLATION" } }],
      extensions: { explain: { statements: [{ failed: true }] } },
    });
  });

  test("without the switch the header does nothing, and a public server refuses the switch", async () => {
    const other = await serve(notes, { logging: { requests: true } });
    expect(await other.send("{ notes { id } }", {}, { headers: asking })).toEqual({
      data: { notes: [{ id: 1 }] },
    });
    await expect(api.gateway.listen({ port: 0, public: true })).rejects.toThrow(/explain.*every caller/);
  });

  // ROWGATE_SCREENSHOT=1 also saves the picture for the docs.
  test.skipIf(!executablePath)("GraphiQL asks by itself, and shows the SQL and the plan", async () => {
    const { url } = await api.gateway.listen(0);
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    page.setDefaultTimeout(60_000);
    await page.goto(`${url}?query=${encodeURIComponent("{\n  note(id: 1) {\n    body\n  }\n}")}`);
    await page.locator(".graphiql-query-editor .view-lines").getByText("body").waitFor();
    await page.locator(".graphiql-execute-button").click();
    const response = page.locator(".graphiql-response .view-lines");
    await eventually(async () => (await response.innerText()).replace(/\s+/g, " ")).toMatch(
      /"first".*"sql": "select .*Index Scan using note_pkey/,
    );
    if (process.env.ROWGATE_SCREENSHOT) await page.screenshot({ path: "docs/images/explain.png" });
  });
});
