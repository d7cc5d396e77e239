import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

describe("a literal input belongs to each request alone", () => {
  const events = "create table event (id serial primary key, meta jsonb, password text)";
  const create = 'mutation { createEvent(input: { meta: { k: 1 }, password: "x" }) { id } }';

  test.each(["transform", "codec"])("a %s that changes it in place", async (kind) => {
    let calls = 0;
    const stamp = (value) => Object.assign(value, { by: value.by ?? ++calls });
    const meta =
      kind === "transform" ? { transform: stamp } : { codec: { read: (value) => value, write: stamp } };
    const api = await serve(events, { tables: { event: { columns: { meta } } } });
    await api.data(create);
    await api.data(create);
    expect(await api.sql("select meta from event order by id")).toEqual(
      [1, 2].map((by) => ({ meta: { k: 1, by } })),
    );
  });

  test("an after hook that redacts it", async () => {
    const afterCreate = ({ input }) => delete input.password;
    const api = await serve(events, { tables: { event: { hooks: { afterCreate } } } });
    await api.data(create);
    await api.data(create);
    expect(await api.sql("select password from event")).toEqual([{ password: "x" }, { password: "x" }]);
  });
});

test("a look-up never gets the error of another in its batch", needs("PL/pgSQL"), async () => {
  const api = await serve(
    `create table note (id int primary key); insert into note values (1), (2);
     create function body_of(id int) returns text stable language plpgsql
       as $$ begin if id = 2 then raise exception 'note 2 is private'; end if; return 'open'; end $$;
     create view page as select id, body_of(id) as body from note`,
    { tables: { page: { key: ["id"] } } },
  );
  const read = (id) => api.gateway.execute("query ($id: Int!) { page(id: $id) { body } }", { id });
  const [open, closed] = await Promise.all([read(1), read(2)]);
  expect(open).toEqual({ data: { page: { body: "open" } } });
  expect(closed.errors).toMatchObject([{ message: "note 2 is private" }]);
});
