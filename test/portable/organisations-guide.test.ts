import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadConfigFile } from "../../src/config/loading/config-file.js";
import * as rowgate from "../../src/index.js";
import { bearer, sign } from "../api/identity/office.js";
import { blocksOf, organisations } from "../docs/pages.js";
import { serve } from "../support/api.js";

// u1 is an admin of organisation 1, a viewer of 2 and a stranger to 3. Each write is refused or finds no row.
const intrusions = (id) => [
  `createProject(input: { id: 9, organisationId: ${id}, title: "x" }) { id }`,
  `createProjects(inputs: [{ id: 9, title: "x", organisation: { connect: { id: ${id} } } }]) { affectedCount }`,
  `createProjects(inputs: [{ id: 9, title: "x", organisation: { connectOrCreate: { on: [id], input: { id: ${id}, name: "x" } } } }]) { affectedCount }`,
  `updateProject(id: 1, input: { organisationId: ${id} }) { id }`,
  `updateProject(id: ${id}, input: { organisationId: 1 }) { id }`,
  `updateProjectsWhere(where: { id: { eq: ${id} } }, input: { title: "x" }) { affectedCount }`,
  `upsertProjects(inputs: [{ id: ${id}, organisationId: 1, title: "x" }]) { affectedCount }`,
  `upsertProjects(inputs: [{ id: ${id}, organisationId: 1, title: "x" }], update: [title]) { affectedCount }`,
  `deleteProject(id: ${id}) { id }`,
  `deleteProjectsWhere(where: { id: { eq: ${id} } }) { affectedCount }`,
];
const takeovers = (id) => [
  `createMemberships(inputs: [{ organisationId: ${id}, userId: "u7", role: "admin" }]) { affectedCount }`,
  `upsertMemberships(inputs: [{ organisationId: ${id}, userId: "u1", role: "admin" }]) { affectedCount }`,
  `deleteMembershipsWhere(where: { organisationId: { eq: ${id} } }) { affectedCount }`,
  `createOrganisations(inputs: [{ id: ${id}, name: "x" }], skipDuplicates: true) { affectedCount }`,
  `upsertOrganisations(inputs: [{ id: ${id}, name: "x" }]) { affectedCount }`,
  `upsertOrganisations(inputs: [{ id: ${id}, name: "x" }], update: []) { affectedCount }`,
  `upsertOrganisations(inputs: [{ id: ${id}, name: "x", projects: { create: [{ id: 9, title: "x" }] } }], update: []) { affectedCount }`,
  `updateOrganisation(id: 1, input: { projects: { connect: [{ id: ${id} }] } }) { id }`,
  `updateOrganisation(id: 1, input: { projects: { connectOrCreate: [{ on: [id], input: { id: ${id}, title: "x" } }] } }) { id }`,
  `updateOrganisation(id: ${id}, input: { projects: { create: [{ id: 9, title: "x" }] } }) { id }`,
  `createOrganisations(inputs: [{ id: 9, name: "x", projects: { connect: [{ id: ${id} }] } }]) { affectedCount }`,
];

async function expectNoEffect(api, mutations, options) {
  const rows = () =>
    Promise.all(
      ["organisation", "membership", "project"].map((table) =>
        api.sql(`select * from ${table} order by 1, 2`),
      ),
    );
  const before = await rows();
  for (const mutation of mutations) {
    const { errors } = await api.send(`mutation { ${mutation} }`, {}, options);
    expect
      .soft([undefined, "FORBIDDEN", "NOT_FOUND", "UNIQUE_VIOLATION"], `${mutation} ${errors?.[0].message}`)
      .toContain(errors?.[0].extensions.code);
    expect(await rows(), mutation).toEqual(before);
  }
}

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
      // Only the first config lets anyone write to organisations and memberships.
      const writes = code.includes("adminOf")
        ? [2, 3].flatMap((id) => [...intrusions(id), ...takeovers(id)])
        : [2, 3].flatMap(intrusions).filter((each) => !each.includes("organisation: {"));
      await expectNoEffect(api, writes, as("u1"));
    }
    if (language !== "graphql") continue;
    const { data, errors } = await api.send(code, {}, as(/^# As (\w+)/.exec(code)[1]));
    const shown = { data, errors: errors?.map(({ message, extensions }) => ({ message, extensions })) };
    expect(shown, code).toEqual(JSON.parse(blocks[index + 1].code));
  }
});
