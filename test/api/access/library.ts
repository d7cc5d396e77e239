import { claim } from "../../../src/index.js";
import { auth } from "./callers.js";

// Every row belongs to a person. Those of person 2 lie in the way of person 1's wherever they can.
export const tables = `
  create table person (id int primary key, org int not null, name varchar(20) not null);
  create table shelf (id int primary key, person_id int not null references person (id), name varchar(20) unique, deleted_at timestamptz);
  create table book (id int primary key, person_id int not null references person (id), shelf_id int references shelf (id),
    title varchar(20) unique, pages int, deleted_at timestamptz);
  create table label (id int primary key, person_id int not null references person (id), name varchar(20));
  create table book_label (book_id int not null references book (id), label_id int not null references label (id), primary key (book_id, label_id));`;

const marked = "'2024-01-01 00:00:00'";
export const rows = `
  insert into person values (1, 10, 'ann'), (2, 20, 'bob');
  insert into shelf values (1, 1, 'near', null), (2, 1, 'high', null), (9, 2, 'far', null);
  insert into book values (1, 1, 1, 'ours one', 100, null), (2, 1, 9, 'ours two', 200, null), (3, 1, 2, 'ours three', 301, null), (4, 1, 1, 'ours gone', 400, ${marked}),
    (7, 2, 1, 'theirs gone', 7000, ${marked}), (8, 2, 1, 'theirs one', 8000, null), (9, 2, 1, 'theirs two', 9000, null);
  insert into label values (1, 1, 'red'), (2, 1, 'blue'), (9, 2, 'grey');
  insert into book_label values (1, 1), (1, 9), (8, 2)`;

const actions = (table, where) => ({
  read: { where },
  create: { where },
  update: { where },
  delete: true,
  ...(table !== "label" && { readDeleted: true, restore: true, purge: true }),
});
const role = (where, more = {}) => ({
  ...Object.fromEntries(["shelf", "book", "label"].map((table) => [table, actions(table, where)])),
  book_label: "all",
  $fields: ["*"],
  ...more,
});
const own = { personId: { eq: claim("sub") } };
const through = { shelf: "person", book: "person", label: "person", book_label: "book" };

/** Ways to hide person 2's rows from person 1. */
export const rules = [
  { name: "a claim", config: { roles: { user: role(own) } }, claims: { role: "user", sub: "1" } },
  {
    name: "a relation to a table that the role cannot read",
    config: { roles: { user: role({ person: { name: { in: claim("names") } } }) } },
    claims: { role: "user", names: ["ann", "eve"] },
  },
  {
    name: "two roles",
    config: {
      roles: { low: role({ ...own, id: { lte: 1 } }), high: role({ ...own, id: { gt: 1 } }), other: "all" },
    },
    claims: { role: ["low", "high", "unknown"], sub: 1 },
  },
  {
    name: "a tenant's parent",
    config: { tenant: { column: "org", through } },
    claims: { tenant: 10 },
    isTenant: true,
  },
  {
    name: "a tenant's column, under a role",
    config: {
      tenant: { column: "person_id", columns: { person: "id" }, through: { book_label: "book" } },
      roles: { user: role({ id: { gt: 0 } }) },
    },
    claims: { role: "user", tenant: "1" },
    isTenant: true,
    stamps: true,
  },
].map((rule) => ({ ...rule, config: { auth, ...rule.config } }));
