import { getNamedType, isLeafType } from "graphql";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createGateway } from "../../src/app/gateway.js";
import { serveShared } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";
import { startCluster } from "../support/cluster.js";
import { runCommand } from "../support/command.js";
import { native } from "../support/database.js";
import { findPostgres } from "../support/programs.js";
import { reads, writes } from "./chinook-operations.js";
import { loadIntoPostgres, noSamples, readDump, title } from "./sample.js";

const lists =
  "albums artists customers employees genres invoices invoiceLines mediaTypes playlists playlistTracks tracks".split(
    " ",
  );

/** The dumps differ in two ways that are not the gateway's doing. */
function ownDump() {
  const dump = byDatabase({
    // Its titles hold bare backslashes.
    mysql: () =>
      `set sql_mode = concat(@@sql_mode, ',NO_BACKSLASH_ESCAPES'); ${readDump("chinook.mysql")} set sql_mode = default`,
    sqlite: () => readDump("chinook.sqlite"),
  })();
  // PostgreSQL drops the blank at the end of N'Edinburgh '.
  return native(dump.replaceAll("'Edinburgh '", "'Edinburgh'"));
}

describe.skipIf(noSamples || !findPostgres())(
  title("Chinook gives the answers that it gives on PostgreSQL"),
  () => {
    const api = serveShared((database) => database.script(ownDump()));
    let cluster: Awaited<ReturnType<typeof startCluster>>;
    let reference: Awaited<ReturnType<typeof createGateway>>;
    beforeAll(async () => {
      cluster = await startCluster();
      loadIntoPostgres("chinook", cluster.url);
      reference = await createGateway({ database: { url: cluster.url }, log() {} });
    });
    afterAll(async () => {
      await reference?.close();
      cluster?.remove();
    });

    test("nothing about it is in doubt", async () => {
      for (const url of [api.database.url, cluster.url])
        expect(JSON.parse((await runCommand(["inspect", "--json", "--db", url])).stdout).doubts).toEqual([]);
    });

    async function expectSameData(query) {
      const { data, errors } = await reference.execute(query);
      expect(errors).toBeUndefined();
      expect(await api.data(query)).toEqual(data);
    }

    function everyColumn(list) {
      const fields = getNamedType(reference.schema.getQueryType().getFields()[list].type).getFields();
      const columns = Object.values(fields).filter(
        ({ name, type }) => name !== "_id" && isLeafType(getNamedType(type)),
      );
      return `{ ${list} { ${columns.map(({ name }) => name)} } }`;
    }

    test("it has the same fields and mutations", () => {
      const names = (schema) =>
        ["Query", "Mutation", ...schema.getPossibleTypes(schema.getType("Node")).map(String)]
          .flatMap((type) => Object.keys(schema.getType(type).getFields()).map((field) => `${type}.${field}`))
          .sort();
      expect(names(api.gateway.schema)).toEqual(names(reference.schema));
    });

    test.each(lists)("every value of %s", (list) => expectSameData(everyColumn(list)));

    test.each(Object.entries(reads))("%s", (_, query) => expectSameData(query));

    test("a walk by cursor", async () => {
      const query = `query ($after: String) { page: invoicesConnection(first: 37, after: $after,
      orderBy: [{ total: DESC }, { customer: { supportRepId: ASC } }, { invoiceDate: DESC }]) { nodes { invoiceId } pageInfo { endCursor } } }`;
      async function walk(gateway, after) {
        const { nodes, pageInfo } = (await gateway.execute(query, { after })).data.page;
        return nodes.length > 0 ? [...nodes, ...(await walk(gateway, pageInfo.endCursor))] : [];
      }
      const expected = await walk(reference);
      expect(expected).toHaveLength(412);
      expect(await walk(api.gateway)).toEqual(expected);
    });

    test("writes, their errors, and the rows that they leave", async () => {
      const outcome = ({ data, errors }) => {
        const { code, fields, index } = errors?.[0].extensions ?? {};
        return { data, code, fields, index };
      };
      const codes = [];
      for (const write of writes) {
        const expected = outcome(await reference.execute(`mutation { ${write} }`));
        expect.soft(outcome(await api.send(`mutation { ${write} }`)), write).toEqual(expected);
        codes.push(expected.code);
      }
      expect(codes.findIndex(Boolean)).toBe(7);
      for (const list of lists) await expectSameData(everyColumn(list));
    });
  },
);
