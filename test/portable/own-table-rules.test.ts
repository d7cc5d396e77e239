import { expect, test } from "vitest";
import { claim } from "../../src/index.js";
import { serve } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";

test("a condition by which a written row could vouch for itself stops start-up where it would", async () => {
  const api = await serve(`create table project (id int primary key);
    create table member (id int primary key, project_id int references project (id), person int)`);
  const where = { project: { members: { some: { person: { eq: claim("sub") } } } } };
  const outcome = await api
    .another({
      auth: { jwt: { secret: "a".repeat(32) } },
      roles: { user: { member: { read: true, create: { where } } } },
    })
    .then(
      () => "started",
      ({ message }) => message,
    );
  expect(outcome).toMatch(byDatabase({ postgres: /^started$/, other: /could vouch for itself/ }));
});
