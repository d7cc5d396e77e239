import { describe, expect, test } from "vitest";
import { RequestError, sql } from "../../../src/index.js";
import { serveSeeded } from "../../support/seeded.js";
import { as, auth } from "./callers.js";

const ledger = (context) => context.trusted.table("secret_ledger");
const notes = (context) => context.table("note");

const mistakes = {
  misspeltField: (context) => ledger(context).create({ input: { id: 2, hiddenAmont: 1 } }),
  wrongType: (context) => ledger(context).create({ input: { id: 2, hiddenAmount: "many" } }),
  missingField: (context) => ledger(context).create({ input: { id: 2 } }),
  hiddenTablesHook: (context) => ledger(context).create({ input: { id: 3, hiddenAmount: 1 } }),
  misspeltOwnField: (context) => notes(context).list({ where: { titel: { eq: "a" } } }),
  tooLong: (context) => notes(context).create({ input: { id: 2, title: "far too long" } }),
  badLimit: (context) => notes(context).list({ limit: -1 }),
  badSyntax: (context) => context.trusted.graphql("{ secretLedgers { "),
  badVariable: (context) =>
    context.trusted.graphql("query ($id: Int!) { secretLedger(id: $id) { id } }", { id: "one" }),
};
const refusals = {
  UNIQUE_VIOLATION: (context) => ledger(context).create({ input: { id: 1, hiddenAmount: 1 } }),
  CHECK_VIOLATION: (context) => ledger(context).create({ input: { id: 2, hiddenAmount: -1 } }),
  FOREIGN_KEY_VIOLATION: (context) =>
    ledger(context).create({ input: { id: 2, hiddenAmount: 1, noteId: 9 } }),
  NOT_FOUND: (context) => ledger(context).delete({ id: 77 }),
  "CHECK_VIOLATION in SQL": (context) => context.sql(sql`update secret_ledger set hidden_amount = -1`),
  "CHECK_VIOLATION of a hidden column": (context) =>
    context.trusted.table("note").update({ id: 1, input: { hiddenRank: -1 } }),
  "UNIQUE_VIOLATION in a document": (context) =>
    context.trusted.graphql("mutation { createSecretLedger(input: { id: 1, hiddenAmount: 1 }) { id } }"),
};

describe("errors from server code", () => {
  let act = (_context, _args) => {};
  let hook = (_event, _context) => {};
  const api = serveSeeded(
    `create table note (id int primary key, title varchar(5), hidden_rank int, constraint hidden_rank_sign check (hidden_rank > 0));
     create table secret_ledger (id int primary key, hidden_amount int not null, hidden_memo varchar(5),
       note_id int references note (id), constraint secret_ledger_sign check (hidden_amount > 0))`,
    "insert into note values (1, 'a', 1); insert into secret_ledger values (1, 1, null, null)",
    {
      auth,
      tables: {
        note: {
          hooks: { beforeUpdate: (event, context) => (event.input.title ? hook(event, context) : undefined) },
        },
        secret_ledger: {
          hooks: {
            beforeCreate: ({ input }) => (input.id === 3 ? { ...input, hiddenMeno: "a" } : undefined),
            beforeUpdate() {
              throw new RequestError("BAD_USER_INPUT", { message: "The ledger is closed.", hint: "Wait." });
            },
          },
        },
      },
      roles: {
        user: {
          $fields: ["*"],
          note: {
            read: { columns: ["title"] },
            create: { columns: ["id", "title"] },
            update: { columns: ["title"] },
          },
        },
      },
      extend({ builder, scalar }) {
        builder.mutationField("act", (t) =>
          t.boolean({
            args: { text: t.arg.string(), count: t.arg.int(), json: t.arg({ type: scalar("JSON") }) },
            resolve: async (_, args, context) => !!(await act(context, args)),
          }),
        );
        builder.queryField("notAList", (t) => t.intList({ resolve: () => 1 }));
      },
    },
  );
  const user = as(api, { role: "user" });
  const update = 'mutation { updateNote(id: 1, input: { title: "zz" }) { id } }';
  const internal = { code: "INTERNAL", message: "Something went wrong on the server." };
  function failureOf(code, args = "") {
    act = code;
    return user.error(`mutation { act${args} }`);
  }

  test.each(Object.keys(mistakes))("a resolver's %s is INTERNAL, and is logged", async (name) => {
    expect(await failureOf(mistakes[name])).toEqual(internal);
    expect(api.logged).toHaveLength(1);
  });

  test("a hook's mistake is INTERNAL, and the log names it", async () => {
    hook = (_, context) => mistakes.misspeltField(context);
    expect(await user.error(update)).toEqual(internal);
    expect(api.logged).toEqual([expect.stringMatching(/secret_ledger.*hiddenAmont/)]);
    hook = () => ({ hiddenRank: "high" });
    expect(await user.error(update)).toEqual(internal);
    expect(api.logged).toEqual([expect.stringContaining("hiddenRank")]);
  });

  test("a result of the wrong shape is INTERNAL", async () => {
    expect(await user.error("{ notAList }")).toEqual(internal);
  });

  test.each(Object.keys(refusals))("%s keeps its code, and names nothing that is hidden", async (name) => {
    expect((await failureOf(refusals[name])).code).toBe(name.split(" ")[0]);
    expect(api.text).not.toMatch(/secret|ledger|hidden|77/i);
    expect(api.logged).toHaveLength(1);
  });

  test("code that catches an error sees all of it", async () => {
    const caught = (context) => refusals.NOT_FOUND(context).catch(({ message }) => context.reject(message));
    expect(await failureOf(caught)).toEqual({
      code: "REJECTED",
      message: "There is no SecretLedger with id 77.",
    });
    expect(api.logged).toEqual([]);
  });

  test("an error that a hook throws on purpose passes through a trusted call", async () => {
    expect(
      await failureOf((context) => ledger(context).update({ id: 1, input: { hiddenAmount: 2 } })),
    ).toEqual({
      code: "BAD_USER_INPUT",
      message: "The ledger is closed.",
      hint: "Wait.",
    });
  });

  test.each([
    [
      '(text: " Much Too Long ")',
      (context, { text }) => notes(context).create({ input: { id: 2, title: text.trim().toLowerCase() } }),
      "input.title",
    ],
    [
      '(text: "much too long")',
      (context, { text }) => context.trusted.table("note").create({ input: { id: 2, title: text } }),
      "input.title",
    ],
    ["(count: -5)", (context, { count }) => notes(context).list({ limit: count + 1 }), "limit"],
    ['(text: "one")', (context, { text }) => notes(context).byKey({ id: text }), "id"],
    ["(json: { titel: { eq: 1 } })", (context, { json }) => notes(context).list({ where: json }), "where"],
  ])("the client's bad input %s is still the client's", async (args, code, argument) => {
    expect(await failureOf(code, args)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining(`Argument "${argument}"`),
    });
    expect(api.logged).toEqual([]);
  });

  test("the client's bad input to a hidden table names no field", async () => {
    const record = (context, { text }) =>
      ledger(context).create({ input: { id: 2, hiddenAmount: 1, hiddenMemo: text } });
    expect(await failureOf(record, '(text: "much too long")')).toEqual({
      code: "BAD_USER_INPUT",
      message: "A value in the request cannot be used.",
    });
  });
});
