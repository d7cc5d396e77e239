import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, auth, fieldsOf } from "../access/callers.js";
import { relatedIds } from "./stored.js";

const api = serveShared(
  `create table post (id int primary key, org int not null, code int);
  create table comment (id int primary key, subject_type varchar(9), subject_id int);
  insert into post values (1, 1, 7), (2, 2, 7); insert into comment values (1, 'Post', 1), (2, 'Photo', 1)`,
);

test("a role that lists a relation follows it without reading its columns or constants", async () => {
  const post = { table: "post", on: { subject_id: "id" }, where: { subject_type: "Post" } };
  const guarded = await api.another({
    auth,
    tables: { comment: { relations: { post } } },
    roles: { reader: { post: { read: true }, comment: { read: { columns: ["post"] } } } },
  });
  const reader = as(guarded, { role: "reader" });
  expect(await fieldsOf(reader, "Comment")).toEqual(["_id", "id", "post"]);
  expect(await relatedIds(reader, "comments", "post")).toEqual({ 1: 1, 2: null });
});

test("a row cannot take its tenant from a relation that may match the rows of two", async () => {
  const post = { table: "post", on: { subject_id: "code" }, many: false };
  await expect(
    api.another({
      auth,
      tenant: { column: "org", claim: "org", through: { comment: "post" } },
      tables: { comment: { relations: { post } } },
    }),
  ).rejects.toThrow("could belong to two tenants");
});
