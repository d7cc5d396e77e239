import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadConfigFile } from "../../src/config/loading/config-file.js";
import * as rowgate from "../../src/index.js";
import { bearer, sign } from "../api/identity/office.js";
import { blocksOf, organisations } from "../docs/pages.js";
import { serve } from "../support/api.js";

// Each config replaces the one before. Each operation is sent as the user that its comment names.
test("the guide to several organisations can be followed", async () => {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-guide-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const blocks = blocksOf(organisations);
  let api = await serve(blocks[0].code);
  const as = (sub) => ({ headers: bearer(sign({ sub }, "at least thirty-two bytes of secret")) });

  for (const [index, { language, code }] of blocks.entries()) {
    if (language === "ts") {
      const path = join(folder, `${index}.config.ts`);
      writeFileSync(path, code);
      api = await api.another(await loadConfigFile(path, { rowgate }));
      expect(api.gateway.report.filter((line) => /no effect|matches no/.test(line))).toEqual([]);
      for (const input of ["id: 1, input: { organisationId: 2 }", 'id: 2, input: { title: "x" }']) {
        const refused = await api.error(`mutation { updateProject(${input}) { id } }`, {}, as("u1"));
        expect(refused.code, input).toBe("FORBIDDEN");
      }
    }
    if (language !== "graphql") continue;
    const { data, errors } = await api.send(code, {}, as(/^# As (\w+)/.exec(code)[1]));
    const shown = { data, errors: errors?.map(({ message, extensions }) => ({ message, extensions })) };
    expect(shown, code).toEqual(JSON.parse(blocks[index + 1].code));
  }
});
