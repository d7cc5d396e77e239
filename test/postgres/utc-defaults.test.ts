import { expect, test } from "vitest";
import { serve } from "../support/api.js";

test("a default in UTC has its age told in UTC, beside one in the server's zone", async () => {
  const api = await serve(
    `do $$ begin execute format('alter database %I set timezone = %L', current_database(), 'Asia/Tokyo'); end $$;
     create table visit (id int primary key, arrived timestamp default now(), logged timestamp default (now() at time zone 'utc'));
     insert into visit (id, arrived) values (1, now() at time zone 'Asia/Tokyo')`,
  );
  const recent = '{ ago: { gt: "-PT10M", lt: "PT10M" } }';
  expect(await api.data(`{ visits(where: { arrived: ${recent}, logged: ${recent} }) { id } }`)).toEqual({
    visits: [{ id: 1 }],
  });
});
