import { expect, test } from "vitest";
import { sql } from "../../src/index.js";
import { serve } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";

test("a session that has lost its recursion setting fails, and gives no part of a tree", async () => {
  const setting = sql.raw(
    byDatabase({ mariadb: "max_recursive_iterations", mysql: "cte_max_recursion_depth" }),
  );
  const afterUpdate = async (_, context) => {
    await context.sql(sql`set ${setting} = 3`);
  };
  const api = await serve(
    `create table link (id int primary key, parent_id int references link (id));
    insert into link select n, null from generate_series(1, 9) as n; update link set parent_id = id - 1 where id > 1`,
    { tables: { link: { hooks: { afterUpdate } } } },
  );
  const error = await api.error(
    "mutation { updateLink(id: 1, input: { parentId: null }) { descendantsAggregate { count } } }",
  );
  expect(error).toMatchObject({ code: "LIMIT_EXCEEDED", message: expect.stringContaining("deep tree") });
});
