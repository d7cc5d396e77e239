import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";

test("a default in UTC stays in UTC beside one in local time", async () => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  onTestFinished(() => vi.unstubAllEnvs());
  const api = await serve(
    native(`create table visit (id integer primary key, arrived datetime default (datetime('now', 'localtime')),
       seen datetime default current_timestamp, logged datetime default (strftime('%Y-%m-%dT%H:%M:%S', 'now')));
     insert into visit (id) values (1)`),
  );
  const { createVisit } = await api.data("mutation { createVisit(input: { id: 2 }) { logged } }");
  expect(Math.abs(Date.parse(`${createVisit.logged}Z`) - Date.now())).toBeLessThan(600_000);

  const recent = '{ ago: { gt: "-PT10M", lt: "PT10M" } }';
  expect(await api.data(`{ visits(where: { seen: ${recent}, logged: ${recent} }) { id } }`)).toEqual({
    visits: [{ id: 1 }, { id: 2 }],
  });
});
