import { describe, expect, test } from "vitest";
import { given, has } from "../support/capabilities.js";
import { noServer } from "../support/database.js";
import { outcome, serveRivals, times } from "./racing.js";

describe.skipIf(noServer)("forty clients that patch one row through two gateways", () => {
  // The hook changes the value, so the row gets what the hook saw, and only the lock keeps that current.
  const hooks = {
    beforeUpdate: ({ input }) => void Object.assign(input.body, { checked: input.body.log.length }),
  };

  test.each([
    ["without a hook", {}, {}],
    ["with a hook", { hooks }, { checked: 40 }],
  ])("lose no edit %s", async (_, settings, added) => {
    const { api, either } = await serveRivals(
      `create table doc (id int primary key, body jsonb ${given("arrays", ", tags int[]")}); insert into doc (id) values (1)`,
      { tables: { doc: settings } },
    );
    const outcomes = await times(40, async (client) => {
      const body = {
        merge: { merged: { [client]: client } },
        set: [{ path: ["set", String(client)], value: null }],
        append: [{ path: ["log"], value: client }],
      };
      const patch = { body, tags: has("arrays") ? { add: [client] } : undefined };
      return outcome(
        await either(client).send(
          "mutation ($patch: DocPatchInput) { updateDoc(id: 1, patch: $patch) { id } }",
          { patch },
        ),
      );
    });

    const clients = [...outcomes.keys()];
    const byClient = (value) => Object.fromEntries(clients.map((client) => [client, value(client)]));
    const { doc } = await api.data(`{ doc(id: 1) { body ${given("arrays", "tags")} } }`);
    expect(outcomes).toEqual(clients.map(() => "ok"));
    expect({ ...doc.body, log: doc.body.log.toSorted((a, b) => a - b) }).toEqual({
      merged: byClient((client) => client),
      set: byClient(() => null),
      log: clients,
      ...added,
    });
    if (has("arrays")) expect(doc.tags).toEqual(doc.body.log);
  });
});
