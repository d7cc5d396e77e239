-- # look-up by key
-- { book(id: 1) { id title } }
select `t1`.`id`, `t1`.`title`
  from `bookshop`.`book` as `t1`
  where `t1`.`id` = cast(? as signed);
-- ["1"]

-- # filtered, sorted list
-- { books(where: { pages: { gt: 100 } }, orderBy: [{ title: DESC }], limit: 10) { id title } }
select `t0`.`id`, `t0`.`title`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` > cast(? as signed)
  order by `t0`.`title` desc, `t0`.`id` limit 10;
-- ["100"]

-- # to-one join
-- { books { title author { name } } }
select `t0`.`title`, `t1`.`id`, `t1`.`name`, `t0`.`id`
  from `bookshop`.`book` as `t0`
  left join `bookshop`.`author` as `t1` on `t1`.`id` = `t0`.`author_id`
  order by `t0`.`id` limit 10001;

-- # to-many
-- { authors { name books { title } } }
select `t0`.`name`, `t0`.`id`
  from `bookshop`.`author` as `t0`
  order by `t0`.`id` limit 10001;
select `t1`.`title`, `v0`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v0` straight_join `bookshop`.`book` as `t1`
  where `t1`.`author_id` = `v0`.`c0`
  order by `v0`.n, `t1`.`id` limit 200001;
-- ["[[\"1\"]]"]

-- # to-many with a limit for each parent
-- { authors { name books(orderBy: [{ pages: DESC }], limit: 3) { title } } }
select `t0`.`name`, `t0`.`id`
  from `bookshop`.`author` as `t0`
  order by `t0`.`id` limit 10001;
select *
  from (select `t1`.`title` as c0, `v0`.n as c1, row_number() over (partition by `v0`.n
  order by `t1`.`pages` desc, `t1`.`id`) as c2
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v0` straight_join `bookshop`.`book` as `t1`
  where `t1`.`author_id` = `v0`.`c0`) as s
  where c2 <= 3
  order by c2 limit 200001;
-- ["[[\"1\"]]"]

-- # many-to-many
-- { books { title tags { label } } }
select `t0`.`title`, `t0`.`id`
  from `bookshop`.`book` as `t0`
  order by `t0`.`id` limit 10001;
select `t1`.`label`, `v0`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v0` straight_join `bookshop`.`book_tag` as `t2` join `bookshop`.`tag` as `t1` on `t1`.`id` = `t2`.`tag_id`
  where `t2`.`book_id` = `v0`.`c0`
  order by `v0`.n, `t1`.`id` limit 200001;
-- ["[[\"1\"]]"]

-- # page with a count
-- { booksPage(page: 2, size: 5) { totalCount nodes { title } } }
select `t0`.`title`, (select count(*)
  from `bookshop`.`book` as `t1`)
  from `bookshop`.`book` as `t0`
  order by `t0`.`id` limit 6 offset ?;
-- ["5"]

-- # first cursor page
-- { booksConnection(first: 5, orderBy: [{ title: ASC }]) { edges { cursor node { id } } } }
select `t0`.`title`, `t0`.`id`
  from `bookshop`.`book` as `t0`
  order by `t0`.`title`, `t0`.`id` limit 6;

-- # later cursor page
-- query ($after: String) { booksConnection(first: 5, after: $after, orderBy: [{ title: ASC }]) { nodes { id } pageInfo { hasPreviousPage } } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` >= convert(? using utf8mb4) collate utf8mb4_general_ci and (`t0`.`title` > convert(? using utf8mb4) collate utf8mb4_general_ci or (`t0`.`id` >= cast(? as signed) and (`t0`.`id` > cast(? as signed) or false))))
  order by `t0`.`title`, `t0`.`id` limit 6;
-- ["Emma","Emma","1","1"]
select 1
  where exists (select 1
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` <= convert(? using utf8mb4) collate utf8mb4_general_ci and (`t0`.`title` < convert(? using utf8mb4) collate utf8mb4_general_ci or (`t0`.`id` <= cast(? as signed) and (`t0`.`id` < cast(? as signed) or true)))));
-- ["Emma","Emma","1","1"]

-- # aggregate
-- { booksAggregate { count sum { pages } avg { price } max { title } } }
select count(*), sum(`t0`.`pages`), round(avg(`t0`.`price` + 0.00000000000000000000000000), least(greatest(16 - 4 * floor(log10(abs(avg(`t0`.`price` + 0.00000000000000000000000000)) + 1e-99) / 4), 2), 30)), max(`t0`.`title`)
  from `bookshop`.`book` as `t0`;

-- # groups
-- { booksGrouped(by: [authorId], having: { count: { gt: 1 } }) { key { authorId } count } }
select `t0`.`author_id`, count(*)
  from `bookshop`.`book` as `t0`
  group by `t0`.`author_id`
  having count(*) > cast(? as signed)
  order by `t0`.`author_id` limit 10001;
-- ["1"]

-- # soft-deleted rows are hidden
-- { notes { body } }
select `t0`.`body`
  from `bookshop`.`note` as `t0`
  where `t0`.`deleted_at` <=> null
  order by `t0`.`id` limit 10001;

-- # only soft-deleted rows
-- { notes(deleted: ONLY) { body } }
select `t0`.`body`
  from `bookshop`.`note` as `t0`
  where not (`t0`.`deleted_at` <=> null)
  order by `t0`.`id` limit 10001;

-- # role condition
-- { books { title } }
select `t0`.`title`
  from `bookshop`.`book` as `t0`
  where `t0`.`author_id` = cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["7"]

-- { books(where: { pages: { eq: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` = cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { ne: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` <> cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { gt: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` > cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { gte: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` >= cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { lt: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` < cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { lte: 100 } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` <= cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["100"]

-- { books(where: { pages: { in: [1, 2] } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` in (/*each*/?cast(@item as signed)/*end*/)
  order by `t0`.`id` limit 10001;
-- ["[\"1\",\"2\"]"]

-- { books(where: { pages: { notIn: [1, 2] } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (`t0`.`pages` in (/*each*/?cast(@item as signed)/*end*/))
  order by `t0`.`id` limit 10001;
-- ["[\"1\",\"2\"]"]

-- { books(where: { pages: { between: { from: 1, to: 9 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` >= cast(? as signed) and `t0`.`pages` <= cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["1","9"]

-- { books(where: { pages: { notBetween: { from: 1, to: 9 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (`t0`.`pages` >= cast(? as signed) and `t0`.`pages` <= cast(? as signed))
  order by `t0`.`id` limit 10001;
-- ["1","9"]

-- { books(where: { pages: { isNull: true } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`pages` is null
  order by `t0`.`id` limit 10001;

-- { books(where: { pages: { isNull: false } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (`t0`.`pages` is null)
  order by `t0`.`id` limit 10001;

-- { books(where: { inPrint: { eq: true } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`in_print` = cast(? as signed)
  order by `t0`.`id` limit 10001;
-- ["1"]

-- { books(where: { price: { lt: "9.99" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`price` < cast(? as decimal(65, 30))
  order by `t0`.`id` limit 10001;
-- ["9.99"]

-- { books(where: { publishedAt: { gte: "2020-01-01T00:00:00Z" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`published_at` >= if(cast(? as datetime(6)) + 0 between 10102000000 and 99991231000000, (cast(? as datetime(6)) + interval timestampdiff(second, utc_timestamp(), now()) second), cast(cast(? as datetime(6)) as datetime(6)))
  order by `t0`.`id` limit 10001;
-- ["2020-01-01 00:00:00","2020-01-01 00:00:00","2020-01-01 00:00:00"]

-- { books(where: { title: { eq: "Emma" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`title` = convert(? using utf8mb4) collate utf8mb4_general_ci
  order by `t0`.`id` limit 10001;
-- ["Emma"]

-- { books(where: { title: { ieq: "Emma" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where cast(lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) as binary) = cast(lower(convert(? using utf8mb4) collate utf8mb4_bin) as binary)
  order by `t0`.`id` limit 10001;
-- ["Emma"]

-- { books(where: { title: { in: ["Emma", "Kim"] } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`title` in (/*each*/?@item/*end*/)
  order by `t0`.`id` limit 10001;
-- ["[\"Emma\",\"Kim\"]"]

-- { books(where: { title: { like: "E_m%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` like ? and convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin like convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["E%","E_m%"]

-- { books(where: { title: { notLike: "E_m%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not ((`t0`.`title` like ? and convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin like convert(? using utf8mb4) collate utf8mb4_bin))
  order by `t0`.`id` limit 10001;
-- ["E%","E_m%"]

-- { books(where: { title: { ilike: "E_m%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["E_m%"]

-- { books(where: { title: { notIlike: "E_m%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin))
  order by `t0`.`id` limit 10001;
-- ["E_m%"]

-- { books(where: { title: { contains: "50%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` like ? and convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin like convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["%","%50\\%%"]

-- { books(where: { title: { startsWith: "50%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` like ? and convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin like convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["50%","50\\%%"]

-- { books(where: { title: { endsWith: "50%" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`title` like ? and convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin like convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["%","%50\\%"]

-- { books(where: { title: { icontains: "a_b" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["%a\\_b%"]

-- { books(where: { title: { istartsWith: "a_b" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["a\\_b%"]

-- { books(where: { title: { iendsWith: "a_b" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin)
  order by `t0`.`id` limit 10001;
-- ["%a\\_b"]

-- { books(where: { details: { eq: { a: 1 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where json_equals(`t0`.`details`, ?) = 1
  order by `t0`.`id` limit 10001;
-- ["{\"a\":1}"]

-- { books(where: { details: { contains: { a: 1 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where json_contains(`t0`.`details`, ?)
  order by `t0`.`id` limit 10001;
-- ["{\"a\":1}"]

-- { books(where: { details: { hasKey: "a" } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (json_exists(`t0`.`details`, ?) or json_overlaps(`t0`.`details`, ?))
  order by `t0`.`id` limit 10001;
-- ["$.\"a\"","\"a\""]

-- { books(where: { details: { at: { path: ["a"], gt: 1 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where ((cast(json_type(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null))) as binary) = cast(json_type(?) as binary) or json_type(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null))) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') and json_type(?) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')) and if(json_type(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null))) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'), cast(concat(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null))) as decimal(65, 30)) > cast(concat(?) as decimal(65, 30)), cast(json_unquote(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null))) as binary) > cast(json_unquote(?) as binary)))
  order by `t0`.`id` limit 10001;
-- ["$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"1","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"1","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"1","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"1"]

-- { books(where: { details: { at: { path: ["a"], isNull: true } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null)) is null or json_equals(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null)), 'null') = 1)
  order by `t0`.`id` limit 10001;
-- ["$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null]

-- { books(where: { details: { at: { path: ["a"], contains: [1] } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where json_contains(coalesce(coalesce(json_extract(`t0`.`details`, ?), if(instr(?, x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, ?), json_extract(json_query(json_array_append(`t0`.`details`, ?, 0), ?), '$[0]')), null)), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null), if(json_type(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')))) = 'ARRAY', coalesce(json_extract(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), if(instr(concat(?, if(`t0`.`details` is null, null, '')), x'5c') or instr(`t0`.`details`, x'5c'), coalesce(json_query(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, ''))), json_extract(json_query(json_array_append(`t0`.`details`, concat(?, if(`t0`.`details` is null, null, '')), 0), concat(?, if(`t0`.`details` is null, null, ''))), '$[0]')), null)), null)), ?)
  order by `t0`.`id` limit 10001;
-- ["$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"","$.\"a\"",null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,null,"[1]"]

-- { books(where: { _search: "white whale" }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin)) and (lower(convert(`t0`.`title` using utf8mb4) collate utf8mb4_bin) like lower(convert(? using utf8mb4) collate utf8mb4_bin))
  order by `t0`.`id` limit 10001;
-- ["%white%","%whale%"]

-- { books(where: { or: [{ pages: { lt: 10 } }, { not: { pages: { lt: 900 } } }] }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (`t0`.`pages` < cast(? as signed) or not (`t0`.`pages` < cast(? as signed)))
  order by `t0`.`id` limit 10001;
-- ["10","900"]

-- { books(where: { author: { name: { eq: "Austen" } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where exists (select 1
  from `bookshop`.`author` as `t1`
  where `t1`.`id` = `t0`.`author_id` and `t1`.`name` = convert(? using utf8mb4) collate utf8mb4_general_ci)
  order by `t0`.`id` limit 10001;
-- ["Austen"]

-- { books(where: { tags: { some: { id: { eq: 1 } } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where exists (select 1
  from `bookshop`.`book_tag` as `t2` join `bookshop`.`tag` as `t1` on `t1`.`id` = `t2`.`tag_id`
  where `t2`.`book_id` = `t0`.`id` and `t1`.`id` = cast(? as signed))
  order by `t0`.`id` limit 10001;
-- ["1"]

-- { books(where: { tags: { every: { id: { eq: 1 } } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (exists (select 1
  from `bookshop`.`book_tag` as `t2` join `bookshop`.`tag` as `t1` on `t1`.`id` = `t2`.`tag_id`
  where `t2`.`book_id` = `t0`.`id` and (`t1`.`id` = cast(? as signed)) is not true))
  order by `t0`.`id` limit 10001;
-- ["1"]

-- { books(where: { tags: { none: { id: { eq: 1 } } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where not (exists (select 1
  from `bookshop`.`book_tag` as `t2` join `bookshop`.`tag` as `t1` on `t1`.`id` = `t2`.`tag_id`
  where `t2`.`book_id` = `t0`.`id` and `t1`.`id` = cast(? as signed)))
  order by `t0`.`id` limit 10001;
-- ["1"]

-- { books(where: { tags: { count: { gt: 2 } } }) { id } }
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where (select 1
  from `bookshop`.`book_tag` as `t2` join `bookshop`.`tag` as `t1` on `t1`.`id` = `t2`.`tag_id`
  where `t2`.`book_id` = `t0`.`id` limit 1 offset 2) is not null
  order by `t0`.`id` limit 10001;

-- # create
-- mutation { createAuthor(input: { name: "Austen" }) { id name } }
insert into `bookshop`.`author` (`name`)
  values (convert((?) using utf8mb4) collate utf8mb4_bin)
  returning `author`.`id`, `author`.`name`;
-- ["Austen"]

-- # bulk create
-- mutation { createAuthors(inputs: [{ name: "Austen" }, { name: "Eliot" }]) { nodes { id } } }
begin;
insert into `bookshop`.`author` (`name`)
  values (convert((?) using utf8mb4) collate utf8mb4_bin), (convert((?) using utf8mb4) collate utf8mb4_bin)
  returning `author`.`id`;
-- ["Austen","Eliot"]
commit;

-- # update with a version
-- mutation { updateNote(id: 1, expectedVersion: 1, input: { body: "new" }) { version } }
begin;
update `bookshop`.`note` as `t0`
  set `t0`.`body` = convert((?) using utf8mb4) collate utf8mb4_bin, `t0`.`version` = (`t0`.`version` + 1)
  where `t0`.`id` = cast(? as signed) and `t0`.`version` = cast(? as signed) and `t0`.`deleted_at` <=> null;
-- ["new","1","1"]
select `t0`.`version`
  from `bookshop`.`note` as `t0`
  where `t0`.`id` = cast(? as signed);
-- ["1"]
commit;

-- # filtered update
-- mutation { updateBooksWhere(where: { inPrint: { eq: true } }, increment: { pages: 1 }) { affectedCount } }
begin;
select `t0`.`id`
  from `bookshop`.`book` as `t0`
  where `t0`.`in_print` = cast(? as signed) and `t0`.`in_print` in (/*each*/?cast(@item as signed)/*end*/)
  order by `t0`.`id` limit ? for update;
-- ["1","[\"0\",\"1\"]","1001"]
update `bookshop`.`book` as `t0`
  set `t0`.`pages` = (`t0`.`pages` + cast(? as signed))
  where `t0`.`id` = cast(? as signed) and `t0`.`in_print` = cast(? as signed) and `t0`.`in_print` in (/*each*/?cast(@item as signed)/*end*/);
-- ["1","1","1","[\"0\",\"1\"]"]
commit;

-- # delete
-- mutation { deleteTag(id: 1) { label } }
begin;
select `t0`.`label`, `t0`.`id`
  from `bookshop`.`tag` as `t0`
  where `t0`.`id` = cast(? as signed) for update;
-- ["1"]
delete `t0`
  from `bookshop`.`tag` as `t0`
  where `t0`.`id` = cast(? as signed);
-- ["1"]
commit;

-- # soft delete
-- mutation { deleteNote(id: 1) { id } }
begin;
select `t0`.`id`, `v1`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v1` straight_join `bookshop`.`note` as `t0`
  where `t0`.`id` = `v1`.`c0` and `t0`.`deleted_at` <=> null
  order by `t0`.`id` for update;
-- ["[[\"1\"]]"]
select `v1`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v1` straight_join `bookshop`.`note` as `t0`
  where `t0`.`id` = `v1`.`c0` and `t0`.`deleted_at` <=> null
  order by `t0`.`id` for update;
-- ["[[\"1\"]]"]
update `bookshop`.`note` as `t0`
  set `t0`.`deleted_at` = (now(6)), `t0`.`version` = (`t0`.`version` + 1)
  where `t0`.`id` = cast(? as signed) and `t0`.`deleted_at` <=> null;
-- ["1"]
commit;

-- # upsert of an existing row
-- mutation { upsertTag(input: { id: 1, label: "sea" }) { id } }
begin;
select `t0`.`id`, `v1`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v1` straight_join `bookshop`.`tag` as `t0`
  where `t0`.`id` = `v1`.`c0`
  order by `t0`.`id` for update;
-- ["[[\"1\"]]"]
update `bookshop`.`tag` as `t0`
  set `t0`.`label` = convert((?) using utf8mb4) collate utf8mb4_bin
  where `t0`.`id` = cast(? as signed);
-- ["sea","1"]
select `t0`.`id`
  from `bookshop`.`tag` as `t0`
  where `t0`.`id` = cast(? as signed);
-- ["1"]
select `t0`.`id`, `v1`.n
  from json_table(?, '$[*]' columns (`n` for ordinality, `c0` bigint path '$[0]' error on error)) as `v1` straight_join `bookshop`.`tag` as `t0`
  where `t0`.`id` = `v1`.`c0`;
-- ["[[\"1\"]]"]
commit;
