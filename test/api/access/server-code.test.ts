import { describe, expect, test } from "vitest";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth } from "./callers.js";

const bills = (context) => context.table("bill");
const beyondTheRole = {
  bump: (context) => bills(context).update({ id: 1, increment: { total: 1 } }),
  put: (context) => bills(context).update({ id: 1, input: { total: 2 } }),
  find: (context) => bills(context).list({ where: { total: { eq: 1 } } }),
  sort: (context) => bills(context).list({ orderBy: [{ total: "ASC" }] }),
  trash: (context) => bills(context).list({ deleted: "ONLY" }),
  drop: (context) => bills(context).delete({ id: 1 }),
  literal: (context) => context.graphql("{ bills { total } }"),
  variable: (context) =>
    context.graphql("query ($where: BillWhere) { bills(where: $where) { id } }", {
      where: { total: { eq: 1 } },
    }),
};
const mistakes = {
  strayArgument: (context) => bills(context).list({ were: {} }),
  strayField: (context) => bills(context).list({ where: { totl: { eq: 1 } } }),
};
const nestedBy = {
  direct: { audits: { create: [{ id: 1 }] } },
  deep: { lines: { create: [{ id: 1, audits: { create: [{ id: 1 }] } }] } },
};

describe("server code that asks for more than the role has", () => {
  const api = serveSeeded(
    `create table bill (id int primary key, note varchar(20), total int, deleted_at timestamptz);
     create table line (id int primary key, bill_id int references bill (id));
     create table audit (id int primary key, bill_id int references bill (id), line_id int references line (id))`,
    "insert into bill values (1, 'a', 1, null)",
    {
      auth,
      tables: { bill: { hooks: { beforeCreate: ({ input }) => ({ ...input, ...nestedBy[input.note] }) } } },
      roles: {
        user: {
          $fields: ["*"],
          bill: { read: { columns: ["note"] }, create: true, update: { columns: ["note"] } },
          line: "all",
        },
        admin: "all",
      },
      extend({ builder }) {
        for (const [name, call] of Object.entries({ ...beyondTheRole, ...mistakes }))
          builder.mutationField(name, (t) =>
            t.boolean({ resolve: async (_, __, context) => !!(await call(context)) }),
          );
      },
    },
  );
  const [user, admin] = ["user", "admin"].map((role) => as(api, { role }));

  test.each([
    ...Object.keys(beyondTheRole),
    ...Object.keys(nestedBy).map((note) => `createBill(input: { id: 2, note: "${note}" }) { id }`),
  ])("%s is FORBIDDEN, and names nothing that is hidden", async (field) => {
    expect(await user.error(`mutation { ${field} }`)).toEqual({
      code: "FORBIDDEN",
      message: "Your roles do not allow all that this operation does.",
    });
    expect(await stored(api, "select id, total from bill")).toEqual([[1, 1]]);
    await admin.data(`mutation { ${field} }`);
  });

  test.each(Object.keys(mistakes))("a %s is the code's mistake under any role", async (field) => {
    const { code } = await user.error(`mutation { ${field} }`);
    expect(code).not.toBe("FORBIDDEN");
    expect(code).toBe((await admin.error(`mutation { ${field} }`)).code);
  });
});
