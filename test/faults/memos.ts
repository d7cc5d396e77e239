import { expect } from "vitest";

export const memos = `
  create table memo (id int primary key, owner text, body varchar(10));
  insert into memo values (1, 'u1', 'a'), (2, 'u2', 'b');
  alter table memo enable row level security;
  create policy own on memo using (owner = current_setting('app.who', true));`;

/** Every PostgreSQL has this role, and policies bind it. */
export const reader = "pg_read_all_data";

/** Takes callers in turn through one connection. `send(who, query)` gives a response, and `sql` runs a statement. */
export async function expectNothingRemembered(send, sql) {
  const list = "{ memos { id body } }";
  expect(await send("u1", list)).toEqual({ data: { memos: [{ id: 1, body: "a" }] } });
  const failing = await send("u1", "mutation { createMemo(input: { id: 3 }) { id } }");
  expect(failing.errors[0].extensions.code).toBe("FORBIDDEN");
  expect(await send(undefined, list)).toEqual({ data: { memos: [] } });
  expect(await send("u2", list)).toEqual({ data: { memos: [{ id: 2, body: "b" }] } });
  await sql("alter table memo alter body type varchar(40)");
  expect(await send("u2", list)).toEqual({ data: { memos: [{ id: 2, body: "b" }] } });
}
