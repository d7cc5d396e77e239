-- # look-up by key
-- { book(id: 1) { id title } }
select "t1"."id", "t1"."title"
  from "book" as "t1"
  where "t1"."id" = cast(?1 as numeric);
-- ["1"]

-- # filtered, sorted list
-- { books(where: { pages: { gt: 100 } }, orderBy: [{ title: DESC }], limit: 10) { id title } }
select "t0"."id", "t0"."title"
  from "book" as "t0"
  where "t0"."pages" > cast(?1 as numeric)
  order by "t0"."title" desc, "t0"."id" limit 10;
-- ["100"]

-- # to-one join
-- { books { title author { name } } }
select "t0"."title", "t1"."id", "t1"."name"
  from "book" as "t0"
  left join "author" as "t1" on "t1"."id" = "t0"."author_id"
  order by "t0"."id" limit 10001;

-- # to-many
-- { authors { name books { title } } }
select "t0"."name", "t0"."id"
  from "author" as "t0"
  order by "t0"."id" limit 10001;
select "t1"."title", "v0".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v0" cross join "book" as "t1"
  where "t1"."author_id" = "v0"."c0"
  order by "v0".n, "t1"."id" limit 200001;
-- ["[\"1\"]"]

-- # to-many with a limit for each parent
-- { authors { name books(orderBy: [{ pages: DESC }], limit: 3) { title } } }
select "t0"."name", "t0"."id"
  from "author" as "t0"
  order by "t0"."id" limit 10001;
select "t1"."title", "v0".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v0" cross join "book" as "t1"
  where ("t1"."id") in (select "t1"."id"
  from "book" as "t1"
  where "t1"."author_id" = "v0"."c0"
  order by "t1"."pages" desc, "t1"."id" limit 3)
  order by "v0".n, "t1"."pages" desc, "t1"."id" limit 200001;
-- ["[\"1\"]"]

-- # many-to-many
-- { books { title tags { label } } }
select "t0"."title", "t0"."id"
  from "book" as "t0"
  order by "t0"."id" limit 10001;
select "t1"."label", "v0".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v0" cross join "book_tag" as "t2" join "tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "v0"."c0"
  order by "v0".n, "t1"."id" limit 200001;
-- ["[\"1\"]"]

-- # page with a count
-- { booksPage(page: 2, size: 5) { totalCount nodes { title } } }
select "t0"."title", (select count(*)
  from "book" as "t1")
  from "book" as "t0"
  order by "t0"."id" limit 6 offset cast(?1 as numeric);
-- ["5"]

-- # first cursor page
-- { booksConnection(first: 5, orderBy: [{ title: ASC }]) { edges { cursor node { id } } } }
select "t0"."title", "t0"."id"
  from "book" as "t0"
  order by "t0"."title", "t0"."id" limit 6;

-- # later cursor page
-- query ($after: String) { booksConnection(first: 5, after: $after, orderBy: [{ title: ASC }]) { nodes { id } pageInfo { hasPreviousPage } } }
select "t0"."id"
  from "book" as "t0"
  where ("t0"."title" >= ?1 and ("t0"."title" > ?1 or ("t0"."id" >= cast(?2 as numeric) and ("t0"."id" > cast(?2 as numeric) or false))))
  order by "t0"."title", "t0"."id" limit 6;
-- ["Emma","1"]
select 1
  where exists (select 1
  from "book" as "t0"
  where ("t0"."title" <= ?1 and ("t0"."title" < ?1 or ("t0"."id" <= cast(?2 as numeric) and ("t0"."id" < cast(?2 as numeric) or true)))));
-- ["Emma","1"]

-- # aggregate
-- { booksAggregate { count sum { pages } avg { price } max { title } } }
select count(*), (nullif(count("t0"."pages"), 0) || ':' || coalesce(sum(cast(round("t0"."pages" * 1e0) as integer)) filter (where (abs("t0"."pages" * 1e0) < 1e11 and round("t0"."pages" * 1e0) / 1e0 = "t0"."pages")), 0) || ':' || coalesce(group_concat(iif(typeof("t0"."pages") = 'real', printf('%!.17e', "t0"."pages"), iif(typeof("t0"."pages") in ('text', 'blob'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.pages holds a value that is not of its declared type, int4.","hint":"Correct the value in the database."}'), "t0"."pages"))) filter (where not (abs("t0"."pages" * 1e0) < 1e11 and round("t0"."pages" * 1e0) / 1e0 = "t0"."pages")), '')), (nullif(count("t0"."price"), 0) || ':' || coalesce(sum(cast(round("t0"."price" * 1e2) as integer)) filter (where (abs("t0"."price" * 1e2) < 1e11 and round("t0"."price" * 1e2) / 1e2 = "t0"."price")), 0) || ':' || coalesce(group_concat(iif(typeof("t0"."price") = 'real', printf('%!.17e', "t0"."price"), iif(typeof("t0"."price") in ('text', 'blob'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.price holds a value that is not of its declared type, numeric(10, 2).","hint":"Correct the value in the database."}'), "t0"."price"))) filter (where not (abs("t0"."price" * 1e2) < 1e11 and round("t0"."price" * 1e2) / 1e2 = "t0"."price")), '')), max("t0"."title")
  from "book" as "t0";

-- # groups
-- { booksGrouped(by: [authorId], having: { count: { gt: 1 } }) { key { authorId } count } }
select "t0"."author_id", count(*)
  from "book" as "t0"
  group by "t0"."author_id"
  having count(*) > cast(?1 as numeric)
  order by "t0"."author_id" limit 10001;
-- ["1"]

-- # soft-deleted rows are hidden
-- { notes { body } }
select "t0"."body"
  from "note" as "t0"
  where "t0"."deleted_at" is null
  order by "t0"."id" limit 10001;

-- # only soft-deleted rows
-- { notes(deleted: ONLY) { body } }
select "t0"."body"
  from "note" as "t0"
  where not ("t0"."deleted_at" is null)
  order by "t0"."id" limit 10001;

-- # role condition
-- { books { title } }
select "t0"."title"
  from "book" as "t0"
  where "t0"."author_id" = cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["7"]

-- { books(where: { pages: { eq: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" = cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { ne: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" <> cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { gt: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" > cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { gte: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" >= cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { lt: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" < cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { lte: 100 } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" <= cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["100"]

-- { books(where: { pages: { in: [1, 2] } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" in (select cast(item.value as numeric)
  from json_each(?1) as item)
  order by "t0"."id" limit 10001;
-- ["[\"1\",\"2\"]"]

-- { books(where: { pages: { notIn: [1, 2] } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not ("t0"."pages" in (select cast(item.value as numeric)
  from json_each(?1) as item))
  order by "t0"."id" limit 10001;
-- ["[\"1\",\"2\"]"]

-- { books(where: { pages: { between: { from: 1, to: 9 } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" >= cast(?1 as numeric) and "t0"."pages" <= cast(?2 as numeric)
  order by "t0"."id" limit 10001;
-- ["1","9"]

-- { books(where: { pages: { notBetween: { from: 1, to: 9 } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not ("t0"."pages" >= cast(?1 as numeric) and "t0"."pages" <= cast(?2 as numeric))
  order by "t0"."id" limit 10001;
-- ["1","9"]

-- { books(where: { pages: { isNull: true } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."pages" is null
  order by "t0"."id" limit 10001;

-- { books(where: { pages: { isNull: false } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not ("t0"."pages" is null)
  order by "t0"."id" limit 10001;

-- { books(where: { inPrint: { eq: true } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (case when iif((typeof("t0"."in_print") in ('text', 'blob')), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.in_print holds a value that is not of its declared type, boolean.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { in_print: { stored: { true: \"t\", false: \"f\" } } } } }`."}'), 1) then "t0"."in_print" end) = cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { price: { lt: "9.99" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."price" < cast(?1 as numeric)
  order by "t0"."id" limit 10001;
-- ["9.99000000000000021"]

-- { books(where: { publishedAt: { gte: "2020-01-01T00:00:00Z" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (case when "t0"."published_at" is null or "t0"."published_at" glob '????-??-?? ??:??:??' then "t0"."published_at" else coalesce((select datetime(upper(case when whole glob '*:*[+-]??' then whole || ':00' when whole glob '*:*[+-][0-9][0-9][0-9][0-9]' then substr(whole, -2, -99) || ':' || substr(whole, -2) else whole end)) || rtrim(rtrim(fraction, '0'), '.')
  from (select substr("t0"."published_at", 1, 19) || ltrim(substr("t0"."published_at", 20), iif(substr("t0"."published_at", 20, 1) = '.', '.0123456789', '')) as whole, replace(substr("t0"."published_at", 20), ltrim(substr("t0"."published_at", 20), iif(substr("t0"."published_at", 20, 1) = '.', '.0123456789', '')), '') as fraction)
  where whole glob '????-??-??*'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.published_at holds a value that is not of its declared type, timestamptz.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { published_at: { stored: \"epochMs\" } } } }`, or give the column `type: \"String\"` there."}')) end >= ?1 and ("t0"."published_at" >= min(substr(?1, 1, 10), date(substr(?1, 1, 10), '-1 day')) or "t0"."published_at" not glob '????-??-??*'))
  order by "t0"."id" limit 10001;
-- ["2020-01-01 00:00:00"]

-- { books(where: { title: { eq: "Emma" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" = ?1
  order by "t0"."id" limit 10001;
-- ["Emma"]

-- { books(where: { title: { ieq: "Emma" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["[Ee][Mm][Mm][Aa]"]

-- { books(where: { title: { in: ["Emma", "Kim"] } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" in (select item.value
  from json_each(?1) as item)
  order by "t0"."id" limit 10001;
-- ["[\"Emma\",\"Kim\"]"]

-- { books(where: { title: { like: "E_m%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["E?m*"]

-- { books(where: { title: { notLike: "E_m%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not ("t0"."title" glob ?1)
  order by "t0"."id" limit 10001;
-- ["E?m*"]

-- { books(where: { title: { ilike: "E_m%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["[Ee]?[Mm]*"]

-- { books(where: { title: { notIlike: "E_m%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not ("t0"."title" glob ?1)
  order by "t0"."id" limit 10001;
-- ["[Ee]?[Mm]*"]

-- { books(where: { title: { contains: "50%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["*50%*"]

-- { books(where: { title: { startsWith: "50%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["50%*"]

-- { books(where: { title: { endsWith: "50%" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["*50%"]

-- { books(where: { title: { icontains: "a_b" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["*[Aa]_[Bb]*"]

-- { books(where: { title: { istartsWith: "a_b" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["[Aa]_[Bb]*"]

-- { books(where: { title: { iendsWith: "a_b" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where "t0"."title" glob ?1
  order by "t0"."id" limit 10001;
-- ["*[Aa]_[Bb]"]

-- { books(where: { details: { eq: { a: 1 } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (select (with recursive "rowgate tree"(place, inside, atom) as (select '', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from json_each(json_array(json("rowgate json"))) as m
  where "rowgate json" is not null union all select place || quote(m.key) || '/', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from "rowgate tree", json_each(inside) as m) select group_concat(place || atom, ','
  order by place)
  from "rowgate tree")
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate json")) = (select (with recursive "rowgate tree"(place, inside, atom) as (select '', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from json_each(json_array(json("rowgate json"))) as m
  where "rowgate json" is not null union all select place || quote(m.key) || '/', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from "rowgate tree", json_each(inside) as m) select group_concat(place || atom, ','
  order by place)
  from "rowgate tree")
  from (select iif(typeof(?1) = 'real', printf('%!.17e', ?1), ?1) as "rowgate json"))
  order by "t0"."id" limit 10001;
-- ["{\"a\":1}"]

-- { books(where: { details: { hasKey: "a" } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (select iif("rowgate json" is null, null, exists (select 1
  from json_each("rowgate json") as m
  where iif(typeof(m.key) = 'text', m.key, iif(m.type = 'text', m.atom, null)) = ?1))
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate json"))
  order by "t0"."id" limit 10001;
-- ["a"]

-- { books(where: { details: { at: { path: ["a"], gt: 1 } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (replace(replace(json_type((select (with recursive "rowgate walk"(depth, here) as (select 0, json("rowgate whole") union all select depth + 1, case when m.type in ('object', 'array') then m.value when m.type = 'text' then json_quote(m.atom) when m.type in ('integer', 'real') then quote(m.atom) else m.type end
  from "rowgate walk", json_each(here) as m
  where (m.key || '' = ?1 ->> depth or (typeof(m.key) = 'integer' and (m.key - json_array_length(here)) || '' = ?1 ->> depth))) select here
  from "rowgate walk"
  where depth = json_array_length(?1))
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate whole"))), 'real', 'integer'), 'false', 'true') = replace(replace(json_type(iif(typeof(?2) = 'real', printf('%!.17e', ?2), ?2)), 'real', 'integer'), 'false', 'true') and ((select (with recursive "rowgate walk"(depth, here) as (select 0, json("rowgate whole") union all select depth + 1, case when m.type in ('object', 'array') then m.value when m.type = 'text' then json_quote(m.atom) when m.type in ('integer', 'real') then quote(m.atom) else m.type end
  from "rowgate walk", json_each(here) as m
  where (m.key || '' = ?1 ->> depth or (typeof(m.key) = 'integer' and (m.key - json_array_length(here)) || '' = ?1 ->> depth))) select here
  from "rowgate walk"
  where depth = json_array_length(?1))
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate whole")) ->> '$') > (iif(typeof(?2) = 'real', printf('%!.17e', ?2), ?2) ->> '$'))
  order by "t0"."id" limit 10001;
-- ["[\"a\"]","1"]

-- { books(where: { details: { at: { path: ["a"], isNull: true } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where ((select (with recursive "rowgate walk"(depth, here) as (select 0, json("rowgate whole") union all select depth + 1, case when m.type in ('object', 'array') then m.value when m.type = 'text' then json_quote(m.atom) when m.type in ('integer', 'real') then quote(m.atom) else m.type end
  from "rowgate walk", json_each(here) as m
  where (m.key || '' = ?1 ->> depth or (typeof(m.key) = 'integer' and (m.key - json_array_length(here)) || '' = ?1 ->> depth))) select here
  from "rowgate walk"
  where depth = json_array_length(?1))
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate whole")) is null or (select (with recursive "rowgate tree"(place, inside, atom) as (select '', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from json_each(json_array(json("rowgate json"))) as m
  where "rowgate json" is not null union all select place || quote(m.key) || '/', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from "rowgate tree", json_each(inside) as m) select group_concat(place || atom, ','
  order by place)
  from "rowgate tree")
  from (select (select (with recursive "rowgate walk"(depth, here) as (select 0, json("rowgate whole") union all select depth + 1, case when m.type in ('object', 'array') then m.value when m.type = 'text' then json_quote(m.atom) when m.type in ('integer', 'real') then quote(m.atom) else m.type end
  from "rowgate walk", json_each(here) as m
  where (m.key || '' = ?1 ->> depth or (typeof(m.key) = 'integer' and (m.key - json_array_length(here)) || '' = ?1 ->> depth))) select here
  from "rowgate walk"
  where depth = json_array_length(?1))
  from (select iif(typeof("t0"."details") = 'real', printf('%!.17e', "t0"."details"), "t0"."details") as "rowgate whole")) as "rowgate json")) = (select (with recursive "rowgate tree"(place, inside, atom) as (select '', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from json_each(json_array(json("rowgate json"))) as m
  where "rowgate json" is not null union all select place || quote(m.key) || '/', iif(m.type in ('object', 'array'), m.value, null), case when m.type not in ('text', 'integer', 'real') then m.type when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end
  from "rowgate tree", json_each(inside) as m) select group_concat(place || atom, ','
  order by place)
  from "rowgate tree")
  from (select iif(typeof('null') = 'real', printf('%!.17e', 'null'), 'null') as "rowgate json")))
  order by "t0"."id" limit 10001;
-- ["[\"a\"]"]

-- { books(where: { _search: "white whale" }) { id } }
select "t0"."id"
  from "book" as "t0"
  where ("t0"."title" glob ?1) and ("t0"."title" glob ?2)
  order by "t0"."id" limit 10001;
-- ["*[Ww][Hh][Iiİ][Tt][Ee]*","*[Ww][Hh][Aa][Ll][Ee]*"]

-- { books(where: { or: [{ pages: { lt: 10 } }, { not: { pages: { lt: 900 } } }] }) { id } }
select "t0"."id"
  from "book" as "t0"
  where ("t0"."pages" < cast(?1 as numeric) or not ("t0"."pages" < cast(?2 as numeric)))
  order by "t0"."id" limit 10001;
-- ["10","900"]

-- { books(where: { author: { name: { eq: "Austen" } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where exists (select 1
  from "author" as "t1"
  where "t1"."id" = "t0"."author_id" and "t1"."name" = ?1)
  order by "t0"."id" limit 10001;
-- ["Austen"]

-- { books(where: { tags: { some: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where exists (select 1
  from "book_tag" as "t2" join "tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and "t1"."id" = cast(?1 as numeric))
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { every: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not (exists (select 1
  from "book_tag" as "t2" join "tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and ("t1"."id" = cast(?1 as numeric)) is not true))
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { none: { id: { eq: 1 } } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where not (exists (select 1
  from "book_tag" as "t2" join "tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" and "t1"."id" = cast(?1 as numeric)))
  order by "t0"."id" limit 10001;
-- ["1"]

-- { books(where: { tags: { count: { gt: 2 } } }) { id } }
select "t0"."id"
  from "book" as "t0"
  where (select 1
  from "book_tag" as "t2" join "tag" as "t1" on "t1"."id" = "t2"."tag_id"
  where "t2"."book_id" = "t0"."id" limit 1 offset 2) is not null
  order by "t0"."id" limit 10001;

-- # create
-- mutation { createAuthor(input: { name: "Austen" }) { id name } }
insert into "author" ("name")
  values ((?1))
  returning (select cast(json_array(case typeof(c0) when 'text' then c0 || '' when 'integer' then iif(c0 between -9007199254740991 and 9007199254740991, c0, json_object('integer', c0 || '')) when 'real' then json(printf('%!.17e', c0)) when 'blob' then json_object('blob', hex(c0)) end, case typeof(c1) when 'text' then c1 || '' when 'integer' then iif(c1 between -9007199254740991 and 9007199254740991, c1, json_object('integer', c1 || '')) when 'real' then json(printf('%!.17e', c1)) when 'blob' then json_object('blob', hex(c1)) end) as blob)
  from (select iif("author"."id" is null or (typeof("author"."id") = 'integer' and ("author"."id" between -9007199254740991 and 9007199254740991)), "author"."id", iif(typeof("author"."id") = 'integer', json_extract('0', 'rowgate:{"code":"INTERNAL","message":"author.id holds a value that cannot be served as SafeInt.","hint":"Give the column `type: \"BigInt\"` in the config."}'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"author.id holds a value that is not of its declared type, INTEGER.","hint":"Correct the value in the database."}'))) as c0, iif("author"."name" is null or (typeof("author"."name") <> 'blob'), "author"."name", json_extract('0', 'rowgate:{"code":"INTERNAL","message":"author.name holds a value that is not of its declared type, varchar(100).","hint":"Correct the value in the database."}')) as c1)) as "rowgate row";
-- ["Austen"]

-- # bulk create
-- mutation { createAuthors(inputs: [{ name: "Austen" }, { name: "Eliot" }]) { nodes { id } } }
begin;
insert into "author" ("name") select ("v2"."c0")
  from (select item.key + 1 as "n", cast(item.value as text) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v2"
  order by "v2".n
  returning (select cast(json_array(case typeof(c0) when 'text' then c0 || '' when 'integer' then iif(c0 between -9007199254740991 and 9007199254740991, c0, json_object('integer', c0 || '')) when 'real' then json(printf('%!.17e', c0)) when 'blob' then json_object('blob', hex(c0)) end) as blob)
  from (select iif("author"."id" is null or (typeof("author"."id") = 'integer' and ("author"."id" between -9007199254740991 and 9007199254740991)), "author"."id", iif(typeof("author"."id") = 'integer', json_extract('0', 'rowgate:{"code":"INTERNAL","message":"author.id holds a value that cannot be served as SafeInt.","hint":"Give the column `type: \"BigInt\"` in the config."}'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"author.id holds a value that is not of its declared type, INTEGER.","hint":"Correct the value in the database."}'))) as c0)) as "rowgate row";
-- ["[\"Austen\",\"Eliot\"]"]
commit;

-- # update with a version
-- mutation { updateNote(id: 1, expectedVersion: 1, input: { body: "new" }) { version } }
update "note" as "t0"
  set "body" = (?1), "version" = ("t0"."version" + 1)
  where "t0"."id" = cast(?2 as numeric) and "t0"."version" = cast(?3 as numeric) and "t0"."deleted_at" is null
  returning (select cast(json_array(case typeof(c0) when 'text' then c0 || '' when 'integer' then iif(c0 between -9007199254740991 and 9007199254740991, c0, json_object('integer', c0 || '')) when 'real' then json(printf('%!.17e', c0)) when 'blob' then json_object('blob', hex(c0)) end) as blob)
  from (select iif("note"."version" is null or (typeof("note"."version") = 'integer' and ("note"."version" between -2147483648 and 2147483647)), "note"."version", iif(typeof("note"."version") = 'integer', json_extract('0', 'rowgate:{"code":"INTERNAL","message":"note.version holds a value that cannot be served as Int.","hint":"Give the column `type: \"BigInt\"` in the config."}'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"note.version holds a value that is not of its declared type, int4.","hint":"Correct the value in the database."}'))) as c0)) as "rowgate row";
-- ["new","1","1"]

-- # filtered update
-- mutation { updateBooksWhere(where: { inPrint: { eq: true } }, increment: { pages: 1 }) { affectedCount } }
begin;
select "t0"."id"
  from "book" as "t0"
  where (case when iif((typeof("t0"."in_print") in ('text', 'blob')), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.in_print holds a value that is not of its declared type, boolean.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { in_print: { stored: { true: \"t\", false: \"f\" } } } } }`."}'), 1) then "t0"."in_print" end) = cast(?1 as numeric) and (case when iif((typeof("t0"."in_print") in ('text', 'blob')), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.in_print holds a value that is not of its declared type, boolean.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { in_print: { stored: { true: \"t\", false: \"f\" } } } } }`."}'), 1) then "t0"."in_print" end) in (select cast(item.value as numeric)
  from json_each(?2) as item)
  order by "t0"."id" limit cast(?3 as numeric);
-- ["1","[\"0\",\"1\"]","1001"]
update "book" as "t0"
  set "pages" = ((select case when typeof("rowgate result") in ('text', 'blob') then json_extract('0', 'rowgate:{"code":"BAD_USER_INPUT","message":"the result is not a number"}') when not ("rowgate result" between -2147483648 and 2147483647) then json_extract('0', 'rowgate:{"code":"BAD_USER_INPUT","message":"the result is out of range"}') when "rowgate result" <> cast("rowgate result" as integer) then json_extract('0', 'rowgate:{"code":"BAD_USER_INPUT","message":"the update''s result would be rounded to fit its column"}') else "rowgate result" end
  from (select case when typeof("t0"."pages") in ('text', 'blob') then json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.pages holds a value that is not of its declared type, int4.","hint":"Correct the value in the database."}') when "t0"."pages" is null or cast(?1 as numeric) is null then null else coalesce("t0"."pages" + cast(?1 as numeric), json_extract('0', 'rowgate:{"code":"BAD_USER_INPUT","message":"the result is out of range"}')) end as "rowgate result")))
  where "t0"."id" = cast(?2 as numeric) and (case when iif((typeof("t0"."in_print") in ('text', 'blob')), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.in_print holds a value that is not of its declared type, boolean.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { in_print: { stored: { true: \"t\", false: \"f\" } } } } }`."}'), 1) then "t0"."in_print" end) = cast(?3 as numeric) and (case when iif((typeof("t0"."in_print") in ('text', 'blob')), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"book.in_print holds a value that is not of its declared type, boolean.","hint":"Correct the value in the database, or state its form in the config, as in `tables: { book: { columns: { in_print: { stored: { true: \"t\", false: \"f\" } } } } }`."}'), 1) then "t0"."in_print" end) in (select cast(item.value as numeric)
  from json_each(?4) as item);
-- ["1","1","1","[\"0\",\"1\"]"]
commit;

-- # delete
-- mutation { deleteTag(id: 1) { label } }
delete
  from "tag" as "t0"
  where "t0"."id" = cast(?1 as numeric)
  returning (select cast(json_array(case typeof(c0) when 'text' then c0 || '' when 'integer' then iif(c0 between -9007199254740991 and 9007199254740991, c0, json_object('integer', c0 || '')) when 'real' then json(printf('%!.17e', c0)) when 'blob' then json_object('blob', hex(c0)) end) as blob)
  from (select iif("tag"."label" is null or (typeof("tag"."label") <> 'blob'), "tag"."label", json_extract('0', 'rowgate:{"code":"INTERNAL","message":"tag.label holds a value that is not of its declared type, varchar(50).","hint":"Correct the value in the database."}')) as c0)) as "rowgate row";
-- ["1"]

-- # soft delete
-- mutation { deleteNote(id: 1) { id } }
begin;
select "t0"."id", "v1".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v1" cross join "note" as "t0"
  where "t0"."id" = "v1"."c0" and "t0"."deleted_at" is null
  order by "t0"."id";
-- ["[\"1\"]"]
select "v1".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v1" cross join "note" as "t0"
  where "t0"."id" = "v1"."c0" and "t0"."deleted_at" is null
  order by "t0"."id";
-- ["[\"1\"]"]
update "note" as "t0"
  set "deleted_at" = (?1), "version" = ("t0"."version" + 1)
  where "t0"."id" = cast(?2 as numeric) and "t0"."deleted_at" is null;
-- ["<now>","1"]
commit;

-- # upsert of an existing row
-- mutation { upsertTag(input: { id: 1, label: "sea" }) { id } }
begin;
select "t0"."id", "v1".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v1" cross join "tag" as "t0"
  where "t0"."id" = "v1"."c0"
  order by "t0"."id";
-- ["[\"1\"]"]
update "tag" as "t0"
  set "label" = (?1)
  where "t0"."id" = cast(?2 as numeric)
  returning (select cast(json_array(case typeof(c0) when 'text' then c0 || '' when 'integer' then iif(c0 between -9007199254740991 and 9007199254740991, c0, json_object('integer', c0 || '')) when 'real' then json(printf('%!.17e', c0)) when 'blob' then json_object('blob', hex(c0)) end) as blob)
  from (select iif("tag"."id" is null or (typeof("tag"."id") = 'integer' and ("tag"."id" between -9007199254740991 and 9007199254740991)), "tag"."id", iif(typeof("tag"."id") = 'integer', json_extract('0', 'rowgate:{"code":"INTERNAL","message":"tag.id holds a value that cannot be served as SafeInt.","hint":"Give the column `type: \"BigInt\"` in the config."}'), json_extract('0', 'rowgate:{"code":"INTERNAL","message":"tag.id holds a value that is not of its declared type, INTEGER.","hint":"Correct the value in the database."}'))) as c0)) as "rowgate row";
-- ["sea","1"]
select "t0"."id", "v1".n
  from (select item.key + 1 as "n", cast(iif(cast(item.value as numeric) = item.value, item.value, null) as numeric) as "c0"
  from json_each('[0]') cross join json_each(?1) as item limit -1) as "v1" cross join "tag" as "t0"
  where "t0"."id" = "v1"."c0";
-- ["[\"1\"]"]
commit;
