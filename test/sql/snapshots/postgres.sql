-- # look-up by key
-- { book(id: 1) { id title } }
select "t1"."id", "t1"."title"
  from "public"."book" as "t1"
  where "t1"."id" = $1::int4;
-- ["1"]

-- # filtered, sorted list
-- { books(where: { pages: { gt: 100 } }, orderBy: [{ title: DESC }], limit: 10) { id title } }
select "t0"."id", "t0"."title"
  from "public"."book" as "t0"
  where "t0"."pages" > $1::int4
  order by "t0"."title" desc, "t0"."id" limit 10;
-- ["100"]

-- # to-one join
-- { books { title author { name } } }
select "t0"."title", "t1"."id", "t1"."name", "t0"."id"
  from "public"."book" as "t0"
  left join "public"."author" as "t1" on "t1"."id" = "t0"."author_id"
  order by "t0"."id" limit 10001;

-- # to-many
-- { authors { name books { title } } }
select "t0"."name", "t0"."id"
  from "public"."author" as "t0"
  order by "t0"."id" limit 10001;
select "t1"."title", "v0".n
  from unnest($1::int4[]) with ordinality as "v0"("c0", "n") cross join "public"."book" as "t1"
  where "t1"."author_id" = "v0"."c0"
  order by "v0".n, "t1"."id" limit 200001;
-- ["{\"1\"}"]

-- # to-many with a limit for each parent
-- { authors { name books(orderBy: [{ pages: DESC }], limit: 3) { title } } }
select "t0"."name", "t0"."id"
  from "public"."author" as "t0"
  order by "t0"."id" limit 10001;
select s.*, "v0".n
  from unnest($1::int4[]) with ordinality as "v0"("c0", "n") cross join lateral (select "t1"."title" as c0
  from "public"."book" as "t1"
  where "t1"."author_id" = "v0"."c0"
  order by "t1"."pages" desc, "t1"."id" limit 3) as s limit 200001;
-- ["{\"1\"}"]

-- # many-to-many
-- { books { title tags { label } } }
select "t0"."title", "t0"."id"
  from "public"."book" as "t0"
  order by "t0"."id" limit 10001;
select "t1"."label", "v0".n
  from unnest($1::int4[]) with ordinality as "v0"("c0", "n") cross join "public"."book_tag" as "t2" join "public"."tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "v0"."c0"
  order by "v0".n, "t1"."id" limit 200001;
-- ["{\"1\"}"]

-- # page with a count
-- { booksPage(page: 2, size: 5) { totalCount nodes { title } } }
select "t0"."title", (select count(*)
  from "public"."book" as "t1")
  from "public"."book" as "t0"
  order by "t0"."id" limit 6 offset $1::int8;
-- ["5"]

-- # first cursor page
-- { booksConnection(first: 5, orderBy: [{ title: ASC }]) { edges { cursor node { id } } } }
select "t0"."title", "t0"."id"
  from "public"."book" as "t0"
  order by "t0"."title", "t0"."id" limit 6;

-- # later cursor page
-- query ($after: String) { booksConnection(first: 5, after: $after, orderBy: [{ title: ASC }]) { nodes { id } pageInfo { hasPreviousPage } } }
select "t0"."id"
  from "public"."book" as "t0"
  where ("t0"."title", "t0"."id") > ($1::varchar, $2::int4)
  order by "t0"."title", "t0"."id" limit 6;
-- ["Emma","1"]
select 1
  where exists (select 1
  from "public"."book" as "t0"
  where ("t0"."title", "t0"."id") <= ($1::varchar, $2::int4));
-- ["Emma","1"]

-- # aggregate
-- { booksAggregate { count sum { pages } avg { price } max { title } } }
select count(*), sum("t0"."pages"), avg("t0"."price"), max("t0"."title")
  from "public"."book" as "t0";

-- # groups
-- { booksGrouped(by: [authorId], having: { count: { gt: 1 } }) { key { authorId } count } }
select "t0"."author_id", count(*)
  from "public"."book" as "t0"
  group by "t0"."author_id"
  having count(*) > $1::int8
  order by "t0"."author_id" limit 10001;
-- ["1"]

-- # soft-deleted rows are hidden
-- { notes { body } }
select "t0"."body"
  from "public"."note" as "t0"
  where "t0"."deleted_at" is null
  order by "t0"."id" limit 10001;

-- # only soft-deleted rows
-- { notes(deleted: ONLY) { body } }
select "t0"."body"
  from "public"."note" as "t0"
  where not ("t0"."deleted_at" is null)
  order by "t0"."id" limit 10001;

-- # role condition
-- { books { title } }
select "t0"."title"
  from "public"."book" as "t0"
  where "t0"."author_id" = $1::int4
  order by "t0"."id" limit 10001;
-- ["7"]

-- { books(where: { pages: { eq: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" = $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { ne: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" <> $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { gt: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" > $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { gte: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" >= $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { lt: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" < $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { lte: 100 } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" <= $1::int4
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { in: [1, 2] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" = any($1::int4[])
  order by "t0"."id" limit 10001;
-- ["{\"1\",\"2\"}"]

-- { books(where: { pages: { notIn: [1, 2] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not ("t0"."pages" = any($1::int4[]))
  order by "t0"."id" limit 10001;
-- ["{\"1\",\"2\"}"]

-- { books(where: { pages: { between: { from: 1, to: 9 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" >= $1::int4 and "t0"."pages" <= $2::int4
  order by "t0"."id" limit 10001;
-- ["1","9"]

-- { books(where: { pages: { notBetween: { from: 1, to: 9 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not ("t0"."pages" >= $1::int4 and "t0"."pages" <= $2::int4)
  order by "t0"."id" limit 10001;
-- ["1","9"]

-- { books(where: { pages: { isNull: true } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."pages" is null
  order by "t0"."id" limit 10001;

-- { books(where: { pages: { isNull: false } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not ("t0"."pages" is null)
  order by "t0"."id" limit 10001;

-- { books(where: { inPrint: { eq: true } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."in_print" = $1::bool
  order by "t0"."id" limit 10001;
-- ["true"]

-- { books(where: { price: { lt: "9.99" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."price" < $1::numeric
  order by "t0"."id" limit 10001;
-- ["9.99"]

-- { books(where: { publishedAt: { gte: "2020-01-01T00:00:00Z" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."published_at" >= $1::timestamptz
  order by "t0"."id" limit 10001;
-- ["2020-01-01T00:00:00Z"]

-- { books(where: { title: { eq: "Emma" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" = $1::varchar
  order by "t0"."id" limit 10001;
-- ["Emma"]

-- { books(where: { title: { ieq: "Emma" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where lower("t0"."title") = lower($1::text)
  order by "t0"."id" limit 10001;
-- ["Emma"]

-- { books(where: { title: { in: ["Emma", "Kim"] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" = any($1::varchar[])
  order by "t0"."id" limit 10001;
-- ["{\"Emma\",\"Kim\"}"]

-- { books(where: { title: { like: "E_m%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" like $1::text
  order by "t0"."id" limit 10001;
-- ["E_m%"]

-- { books(where: { title: { notLike: "E_m%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not ("t0"."title" like $1::text)
  order by "t0"."id" limit 10001;
-- ["E_m%"]

-- { books(where: { title: { ilike: "E_m%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" ilike $1::text
  order by "t0"."id" limit 10001;
-- ["E_m%"]

-- { books(where: { title: { notIlike: "E_m%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not ("t0"."title" ilike $1::text)
  order by "t0"."id" limit 10001;
-- ["E_m%"]

-- { books(where: { title: { contains: "50%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" like $1::text
  order by "t0"."id" limit 10001;
-- ["%50\\%%"]

-- { books(where: { title: { startsWith: "50%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" like $1::text
  order by "t0"."id" limit 10001;
-- ["50\\%%"]

-- { books(where: { title: { endsWith: "50%" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" like $1::text
  order by "t0"."id" limit 10001;
-- ["%50\\%"]

-- { books(where: { title: { icontains: "a_b" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" ilike $1::text
  order by "t0"."id" limit 10001;
-- ["%a\\_b%"]

-- { books(where: { title: { istartsWith: "a_b" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" ilike $1::text
  order by "t0"."id" limit 10001;
-- ["a\\_b%"]

-- { books(where: { title: { iendsWith: "a_b" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."title" ilike $1::text
  order by "t0"."id" limit 10001;
-- ["%a\\_b"]

-- { books(where: { details: { eq: { a: 1 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."details" = $1::jsonb
  order by "t0"."id" limit 10001;
-- ["{\"a\":1}"]

-- { books(where: { details: { contains: { a: 1 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."details" @> $1::jsonb
  order by "t0"."id" limit 10001;
-- ["{\"a\":1}"]

-- { books(where: { details: { hasKey: "a" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."details" ? $1::text
  order by "t0"."id" limit 10001;
-- ["a"]

-- { books(where: { details: { at: { path: ["a"], gt: 1 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where (jsonb_typeof(("t0"."details" #> $1::text[])) = jsonb_typeof($2::jsonb) and ("t0"."details" #> $3::text[]) > $4::jsonb)
  order by "t0"."id" limit 10001;
-- ["{\"a\"}","1","{\"a\"}","1"]

-- { books(where: { details: { at: { path: ["a"], isNull: true } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where (("t0"."details" #> $1::text[]) is null or ("t0"."details" #> $2::text[]) = 'null'::jsonb)
  order by "t0"."id" limit 10001;
-- ["{\"a\"}","{\"a\"}"]

-- { books(where: { details: { at: { path: ["a"], contains: [1] } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where ("t0"."details" #> $1::text[]) @> $2::jsonb
  order by "t0"."id" limit 10001;
-- ["{\"a\"}","[1]"]

-- { books(where: { keywords: { eq: ["a", "b"] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."keywords" = $1::text[]
  order by "t0"."id" limit 10001;
-- ["{\"a\",\"b\"}"]

-- { books(where: { keywords: { contains: ["a", "b"] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."keywords" @> $1::text[]
  order by "t0"."id" limit 10001;
-- ["{\"a\",\"b\"}"]

-- { books(where: { keywords: { containedBy: ["a", "b"] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."keywords" <@ $1::text[]
  order by "t0"."id" limit 10001;
-- ["{\"a\",\"b\"}"]

-- { books(where: { keywords: { overlaps: ["a", "b"] } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."keywords" && $1::text[]
  order by "t0"."id" limit 10001;
-- ["{\"a\",\"b\"}"]

-- { books(where: { document: { matches: "sea -whale" } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."document" @@ websearch_to_tsquery($1::text)
  order by "t0"."id" limit 10001;
-- ["sea -whale"]

-- { books(where: { _search: "white whale" }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where ("t0"."title" ilike $1::text) and ("t0"."title" ilike $2::text)
  order by "t0"."id" limit 10001;
-- ["%white%","%whale%"]

-- { books(where: { or: [{ pages: { lt: 10 } }, { not: { pages: { lt: 900 } } }] }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where ("t0"."pages" < $1::int4 or not ("t0"."pages" < $2::int4))
  order by "t0"."id" limit 10001;
-- ["10","900"]

-- { books(where: { author: { name: { eq: "Austen" } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where exists (select 1
  from "public"."author" as "t1"
  where "t1"."id" = "t0"."author_id" and "t1"."name" = $1::varchar)
  order by "t0"."id" limit 10001;
-- ["Austen"]

-- { books(where: { tags: { some: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where exists (select 1
  from "public"."book_tag" as "t2" join "public"."tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and "t1"."id" = $1::int4)
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { every: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not (exists (select 1
  from "public"."book_tag" as "t2" join "public"."tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and ("t1"."id" = $1::int4) is not true))
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { none: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where not (exists (select 1
  from "public"."book_tag" as "t2" join "public"."tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and "t1"."id" = $1::int4))
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { count: { gt: 2 } } }) { id } }
select "t0"."id"
  from "public"."book" as "t0"
  where (select 1
  from "public"."book_tag" as "t2" join "public"."tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" limit 1 offset 2) is not null
  order by "t0"."id" limit 10001;

-- # create
-- mutation { createAuthor(input: { name: "Austen" }) { id name } }
insert into "public"."author" as "t0" ("name")
  values (($1::varchar)::varchar)
  returning "t0"."id", "t0"."name";
-- ["Austen"]

-- # bulk create
-- mutation { createAuthors(inputs: [{ name: "Austen" }, { name: "Eliot" }]) { nodes { id } } }
begin;
insert into "public"."author" as "t0" ("name") select ("v1"."c0")::varchar
  from unnest($1::varchar[]) with ordinality as "v1"("c0", "n")
  order by "v1".n
  returning "t0"."id";
-- ["{\"Austen\",\"Eliot\"}"]
commit;

-- # update with a version
-- mutation { updateNote(id: 1, expectedVersion: 1, input: { body: "new" }) { version } }
update "public"."note" as "t0"
  set "body" = ($1::varchar)::varchar, "version" = ("t0"."version" + 1)::int4
  where "t0"."id" = $2::int4 and "t0"."version" = $3::int4 and "t0"."deleted_at" is null
  returning "t0"."version";
-- ["new","1","1"]

-- # filtered update
-- mutation { updateBooksWhere(where: { inPrint: { eq: true } }, increment: { pages: 1 }) { affectedCount } }
begin;
select "t0"."id"
  from "public"."book" as "t0"
  where "t0"."in_print" = $1::bool
  order by "t0"."id" limit $2::int8 for no key update of "t0";
-- ["true","1001"]
update "public"."book" as "t0"
  set "pages" = ("t0"."pages" + $1::int4)::int4
  where "t0"."id" = $2::int4 and "t0"."in_print" = $3::bool;
-- ["1","1","true"]
commit;

-- # delete
-- mutation { deleteTag(id: 1) { label } }
delete
  from "public"."tag" as "t0"
  where "t0"."id" = $1::int4
  returning "t0"."label";
-- ["1"]

-- # soft delete
-- mutation { deleteNote(id: 1) { id } }
begin;
select "t0"."id", "v1".n
  from unnest($1::int4[]) with ordinality as "v1"("c0", "n") cross join "public"."note" as "t0"
  where "t0"."id" = "v1"."c0" and "t0"."deleted_at" is null
  order by "t0"."id" for update of "t0";
-- ["{\"1\"}"]
select "v1".n
  from unnest($1::int4[]) with ordinality as "v1"("c0", "n") cross join "public"."note" as "t0"
  where "t0"."id" = "v1"."c0" and "t0"."deleted_at" is null
  order by "t0"."id" for update of "t0";
-- ["{\"1\"}"]
update "public"."note" as "t0"
  set "deleted_at" = (statement_timestamp())::timestamptz, "version" = ("t0"."version" + 1)::int4
  where "t0"."id" = $1::int4 and "t0"."deleted_at" is null;
-- ["1"]
commit;

-- # upsert of an existing row
-- mutation { upsertTag(input: { id: 1, label: "sea" }) { id } }
begin;
select "t0"."id", "v1".n
  from unnest($1::int4[]) with ordinality as "v1"("c0", "n") cross join "public"."tag" as "t0"
  where "t0"."id" = "v1"."c0"
  order by "t0"."id" for no key update of "t0";
-- ["{\"1\"}"]
update "public"."tag" as "t0"
  set "label" = ($1::varchar)::varchar
  where "t0"."id" = $2::int4
  returning "t0"."id";
-- ["sea","1"]
select "t0"."id", "v1".n
  from unnest($1::int4[]) with ordinality as "v1"("c0", "n") cross join "public"."tag" as "t0"
  where "t0"."id" = "v1"."c0";
-- ["{\"1\"}"]
commit;
