import { type Authenticate, claim, defineConfig, type HookEvent, type ServerContext, sql } from "rowgate";

const authenticate: Authenticate = (request) => {
  const role = request.headers.get("x-role");
  return role ? { groups: [role], sub: "1", library: 1 } : null;
};

/** Each hook refuses a book whose title is the hook's name, which shows that it ran. */
const refusing = (name: string) => (event: HookEvent, context: ServerContext) => {
  if ((event.input?.title ?? event.row?.title) === name) context.reject(name, { fields: [name] });
};

const mine = { authorId: { eq: claim("sub") } };

export default defineConfig({
  auth: { authenticate, roleClaim: "groups", permissionsClaim: "grants", anonymousRole: "guest" },
  include: ["*"],
  exclude: ["audit_*"],
  excludeColumns: ["internal_*"],
  naming: {
    stripPrefix: ["tb_"],
    stripColumnPrefix: ["f_"],
    rename: [{ from: /^note_pins$/, to: "pins" }],
    renameColumns: [{ from: "^old_", to: "former_" }],
  },
  conventions: { version: true, softDelete: true, autoFill: true, ids: false, secrets: true },
  snowflakeNode: 5,
  tables: {
    authors: {
      name: "Writer",
      plural: "writingPeople",
      description: "Someone who writes.",
      search: ["name"],
      softDelete: { column: "deleted_at", cascade: ["books"] },
      columns: {
        name: { name: "fullName", description: "As printed.", trim: true },
        email: { skipNull: true, skipEmpty: true },
        password_hash: { name: "password", access: "writeOnly", transform: (given) => `hashed ${given}` },
        created_at: { overridable: true },
        updated_at: { fill: false, access: "hidden" },
      },
    },
    books: {
      version: "version",
      softDelete: "deleted_at",
      columns: {
        state: { enum: { DRAFT: 1, PRINTED: 2 } },
        stock: { access: "readOnly", type: "BigInt" },
        isbn: { codec: { read: (stored) => `ISBN ${stored}`, write: (given) => given.replace("ISBN ", "") } },
      },
      computed: {
        priceFor: {
          type: "Decimal",
          description: "The price of several.",
          args: { copies: { type: "Int!", default: 2 } },
          sql: (row, args) => sql`${row.price} * ${args.copies}`,
        },
        shout: { type: "String!", sql: (row) => sql`upper(${row.title})` },
      },
      filters: {
        cheaperThan: {
          description: "Below a price.",
          args: { amount: { type: "Int!", default: 10 } },
          sql: (row, args) => sql`${row.price} < ${args.amount}`,
        },
      },
      updates: {
        raise: {
          description: "Adds to the price.",
          args: { by: { type: "Int!", default: 1 } },
          set: { price: (row, args) => sql`${row.price} + ${args.by}` },
        },
      },
      hooks: {
        beforeCreate: refusing("beforeCreate"),
        afterCreate: refusing("afterCreate"),
        beforeUpdate: refusing("beforeUpdate"),
        afterUpdate: refusing("afterUpdate"),
        beforeDelete: refusing("beforeDelete"),
        afterDelete: refusing("afterDelete"),
        beforeRestore: refusing("beforeRestore"),
        afterRestore: refusing("afterRestore"),
        beforePurge: refusing("beforePurge"),
        afterPurge: refusing("afterPurge"),
      },
    },
    book_titles: {
      key: ["id"],
      relations: { book: { table: "books", on: { id: "id" }, many: false, reverse: "listing" } },
    },
    samples: { include: ["id", "label", "s*"], exclude: ["seen_*"], operations: ["read", "update"] },
    devices: { id: "uuid4" },
    tickets: { id: "snowflake" },
    tb_notes: {
      id: () => "77",
      version: "revision",
      softDelete: { column: "state", deleted: "D", live: "A" },
      columns: { written_by: { fill: { on: "create", value: claim("sub"), overridable: true } } },
    },
    visits: {
      physical: { tables: ["visits_*"], choose: ({ headers }) => `visits_${headers["x-year"] ?? 2026}` },
    },
  },
  roles: {
    admin: "all",
    guest: { books: { read: { where: { state: { eq: "PRINTED" } }, columns: ["title", "price"] } } },
    member: {
      $fields: ["bookCount"],
      tb_notes: "all",
      note_pins: { read: true },
      authors: { read: true },
      books: {
        read: { where: mine },
        create: { where: mine, columns: ["isbn", "title", "price"], set: { authorId: claim("sub") } },
        update: { where: mine, columns: ["title"], set: { state: "DRAFT" }, check: mine },
        delete: { where: mine },
        readDeleted: { where: mine },
        restore: { where: mine },
        purge: { where: mine },
      },
    },
  },
  tenant: {
    column: "library_id",
    claim: "library",
    columns: { tb_notes: "tenant_id" },
    through: { note_pins: "tb_notes" },
    shared: ["*"],
    exempt: ["admin"],
  },
  extend({ builder, table, scalar }) {
    builder.queryField("bookCount", (t) =>
      t.field({
        type: scalar("Int"),
        args: { where: t.arg({ type: table("books").where }) },
        resolve: (_, { where }, context) => context.table("books").count({ where }),
      }),
    );
    builder.queryField("contextTour", (t) =>
      t.string({
        resolve: async (_, __, context) =>
          JSON.stringify({
            roles: context.roles,
            subject: context.claims.sub,
            header: context.headers["x-role"],
            graphql: await context.graphql("{ tag(id: 1) { label } }"),
            trusted: (await context.trusted.table("tags").byKey({ id: 2 })).label,
            sql: await context.sql(sql`select label from tags where id = 1`),
          }),
      }),
    );
  },
});
