import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { buildSchema } from "graphql";
import { exchange } from "./release.js";
import { keyedLists, lookUpNodes, ownValues, walk } from "./tokens.js";

// Seeding again, in whole or in part, would undo one of these.
const changes = `mutation {
  createProduct(input: { sku: "KEPT-1", name: "Théière 茶", price: "12.34", tags: ["kept"], attributes: { litres: 1.5 } }) { id }
  updateProduct(id: 1, expectedVersion: 1, input: { name: "Renamed desk" }) { id }
  deleteProduct(id: 2) { id }
  createUser(input: { account: "kept", displayName: "Kept", passwordHash: "a stored secret" }) { id }
  createOrder(input: { userId: 1, orderLines: { create: [{ productId: 1, quantity: 2, unitPrice: "3.00" }] } }) { id }
  deleteRolePermissionsWhere(where: { roleId: { eq: 2 } }) { affectedCount }
}`;

export async function recordDemo(release) {
  const sdl = release.run(["schema", "--db", "pglite:"]);
  const schema = buildSchema(sdl);
  const directory = join(release.folderWith(), "data");
  const exchanges = await release.serving(["--db", `pglite:${directory}`], {}, async (url) => {
    await exchange(url, { query: changes });
    const found = [];
    for (const { field, type } of keyedLists(schema)) {
      const deleted = field.args.some(({ name }) => name === "deleted") ? "deleted: INCLUDE" : "";
      // A connection is in the order of its key, which a plain list does not promise.
      const query = `{ ${field.name}Connection(first: 1000 ${deleted}) { totalCount nodes { ${ownValues(type)} } } }`;
      found.push({ name: field.name, ...(await exchange(url, { query })) });
    }
    found.push(await walk(url, { field: "ordersConnection", order: "[{ placedAt: DESC }]", key: "id" }));
    return [...found, ...(await lookUpNodes(url, schema, 2))];
  });
  const anonymous = ["--sort=name", "--owner=0", "--group=0", "--numeric-owner", "--mtime=@0"];
  const archive = execFileSync("tar", ["-c", ...anonymous, "-C", directory, "."], { maxBuffer: 2 ** 28 });
  return { sdl, exchanges, archive };
}
