// A library's tables in each database's own words. They bypass test/support/translate, because a change
// there would give today's gateway other tables than the release saw.

const families = {
  postgres: {
    before: "create type kind as enum ('PG-13', 'in review', 'plain'); create domain percent as int;",
    counter: "serial primary key",
    instant: "timestamptz",
    local: "timestamp",
    time: "time",
    bytes: "bytea",
    json: "jsonb",
    uuid: "uuid",
    hex: (digits) => `'\\x${digits}'`,
    columns: `ratio float4, code char(3), kind kind, span interval, share percent, words text[], grid int[][],
      address inet, document tsvector, period daterange, cash money, raw json, flags bit(3), huge numeric`,
    after: `
      update samples set span = '1 mon 2 days 00:00:00.000001', huge = 'NaN', words = '{a,"b c",NULL}' where id = 1;
      update samples set span = '-1 day', huge = 1e30, words = '{}', address = '192.0.2.1' where id = 2;
      update samples set seen_at = 'infinity', day = '0044-03-15 BC', weight = '-Infinity' where id = 6;
      comment on table books is 'What the library lends.';
      create materialized view book_counts as select author_id, count(*) as books from books group by 1;
      create view grids as select id, grid from samples;
      create schema depot;
      create table depot.items (id int primary key, book_id int references books);
      insert into depot.items values (1, 1);
      create sequence shelf_numbers start 100;
      create function cheap_books(below numeric default 10) returns setof books stable
        language sql as 'select * from books where price < below order by id';
      create function reprice(book int, amount numeric) returns numeric
        language sql as 'update books set price = amount where id = book returning price';
      create table memos (id int primary key, owner varchar(20) not null);
      insert into memos values (1, 'ann'), (2, 'bo');
      alter table memos enable row level security;
      create policy own on memos using (owner = current_setting('app.who', true));
      create view all_memos as select * from memos;`,
  },
  mysql: {
    before: "set sql_mode = 'ANSI_QUOTES,STRICT_ALL_TABLES', time_zone = '+00:00';",
    counter: "int auto_increment primary key",
    instant: "timestamp(6)",
    local: "datetime(6)",
    time: "time(6)",
    bytes: "varbinary(20)",
    json: "json",
    uuid: "char(36)",
    hex: (digits) => `x'${digits}'`,
    columns: `ratio float4, code char(3), kind enum('PG-13', 'in review', 'plain'), tiny tinyint, medium mediumint,
      natural_int int unsigned, natural_big bigint unsigned, vintage year, flags bit(3), one_bit bit(1),
      choices set('a', 'b'), essay longtext, picture blob, whole_second datetime`,
    after: `
      update samples set natural_big = 18446744073709551615, vintage = 1999, choices = 'a,b', flags = 5 where id = 1;
      update samples set natural_big = 18446744073709551614, vintage = 2024, choices = '', tiny = -1 where id = 2;
      alter table books comment 'What the library lends.';`,
  },
  sqlite: {
    before: "",
    counter: "integer primary key autoincrement",
    instant: "timestamptz",
    local: "datetime",
    time: "time",
    bytes: "blob",
    json: "json",
    uuid: "uuid",
    hex: (digits) => `x'${digits}'`,
    columns: "ratio real, code char(3), kind text, narrow int4, cash money, essay clob, untyped, odd string",
    after: `
      update samples set untyped = 7, cash = 2.5, local_at = '2024-03-09T18:30:00.000003' where id = 1;
      update samples set untyped = 'seven', cash = 2 where id = 2;`,
  },
};
families.pglite = families.postgres;
families.mariadb = { ...families.mysql, uuid: "uuid" };

/** The name of the database that the release was run on. */
export const recordedName = "recorded_library";

export function libraryScript(target) {
  const { before, counter, instant, local, time, bytes, json, uuid, hex, columns, after } = families[target];
  return `${before}
    create table authors (id ${counter}, name varchar(40) not null, email varchar(40) unique, mentor_id int,
      password_hash varchar(80), version int not null default 1, created_at ${instant} null,
      updated_at ${instant} null, deleted_at ${instant} null, foreign key (mentor_id) references authors (id));
    create table books (id ${counter}, author_id int not null, editor_id int, isbn varchar(13) not null unique,
      title varchar(40) not null, price decimal(10, 2) not null check (price >= 0), state smallint not null default 1,
      stock int not null default 0, published_at ${instant} null, version int not null default 1,
      deleted_at ${instant} null, foreign key (author_id) references authors (id),
      foreign key (editor_id) references authors (id));
    create table profiles (author_id int not null primary key, biography text,
      foreign key (author_id) references authors (id));
    create table tags (id ${counter}, label varchar(20) not null unique);
    create table book_tags (book_id int not null, tag_id int not null, primary key (book_id, tag_id),
      foreign key (book_id) references books (id), foreign key (tag_id) references tags (id));
    create table follows (follower_id int not null, followee_id int not null, primary key (follower_id, followee_id),
      foreign key (follower_id) references authors (id), foreign key (followee_id) references authors (id));
    create table seats (line varchar(9) not null, place int not null, primary key (line, place));
    create table tickets (id bigint not null primary key, b varchar(9), a int,
      foreign key (b, a) references seats (line, place));
    create table samples (id int not null primary key, small smallint, big bigint, amount decimal(14, 4),
      weight double precision, active boolean, label varchar(20), day date, clock ${time}, local_at ${local} null,
      seen_at ${instant} null, reference ${uuid}, content ${bytes}, extra ${json}, ${columns});
    create table readings (taken_at ${instant} not null default '2000-01-01 00:00:00', device ${uuid} not null,
      primary key (taken_at, device));
    create table rates (day date not null, amount decimal(6, 2) not null, digest ${bytes} not null,
      primary key (day, amount, digest));
    create table devices (id ${uuid} not null primary key, label varchar(20));
    create table tb_notes (id bigint not null primary key, f_body varchar(40), f_old_title varchar(40),
      tenant_id int not null, written_by varchar(20), state char(1) not null default 'A', revision int default 1,
      internal_remark varchar(20), gmt_create ${local} null, is_deleted smallint not null default 0);
    create table note_pins (id int not null primary key, note_id bigint not null,
      foreign key (note_id) references tb_notes (id));
    create table visits_2025 (id int not null primary key, path varchar(20));
    create table visits_2026 (id int not null primary key, path varchar(20));
    create table audit_log (message varchar(40));
    create view book_titles as select id, title from books;

    create table shelf (id int not null primary key, "not" int, "and" int, user_name int, "userName" int);
    create table shelves (id int not null primary key);
    create table subscription (id int not null primary key);
    create table node (id int not null primary key);
    create table staff (id int not null primary key, author int, foreign key (author) references authors (id));
    create table "2024 sales" (id int not null primary key, "品名" varchar(9));

    insert into authors (name, email, mentor_id) values ('Ann', 'ann@example.com', null), ('Bo', null, 1), ('Cy', null, 1);
    insert into books (author_id, editor_id, isbn, title, price, state, published_at, deleted_at) values
      (1, 2, '1', 'Tides', 9.5, 1, '2024-03-09 18:30:00.000002', null),
      (1, null, '2', 'Dunes', 20, 2, '2024-03-09 18:30:00.000001', null),
      (2, 3, '3', 'Reefs', 9.5, 1, null, null),
      (1, null, '4', 'Caves', 5, 2, null, null),
      (3, 1, '5', 'Fjords', 7, 1, null, '2024-05-01 00:00:00');
    insert into profiles values (1, 'Sailor');
    insert into tags (label) values ('sea'), ('sand');
    insert into book_tags values (1, 1), (3, 1), (2, 2), (1, 2);
    insert into follows values (1, 2), (2, 1), (3, 1);
    insert into seats values ('A', 2), ('A', 10), ('é "b"', 1), ('B', 2);
    insert into tickets values (9007199254740992, 'A', 2), (9007199254740993, 'A', 10), (-1, null, null);
    insert into samples (id, small, big, amount, weight, active, label, day, clock, local_at, seen_at, reference,
      content, extra, ratio, code, kind) values
      (1, 2, 9007199254740993, 1.5, 0.1, true, 'b', '2024-02-29', '10:00:00.000002', '2024-03-09 18:30:00.000002',
        '2024-03-09 18:30:00.000002', '00000000-0000-4000-8000-000000000002', ${hex("00ff")}, '{"a": [1]}', 0.1, 'abc', 'plain'),
      (2, -2, 9007199254740992, 1.5001, 1e-7, false, 'é😀', '1999-12-31', '10:00:00.000001', '2024-03-09 18:30:00.000001',
        '2024-03-09 18:30:00.000001', 'f0000000-0000-4000-8000-000000000001', ${hex("00")}, '"text"', 2.5, 'a', 'PG-13'),
      (4, 2, -5, 1.5, 0.1, true, 'b', '2024-02-29', '10:00:00.000002', '2024-03-09 18:30:00.000002',
        '2024-03-09 18:30:00.000002', '00000000-0000-4000-8000-000000000002', ${hex("00ff")}, '{"a": [1]}', 0.1, 'abc', 'plain'),
      (5, 0, 0, -10, 1e21, false, '', '2024-03-01', '00:00:00', '2024-03-09 18:30:00',
        '2024-03-09 18:30:00', '00000000-0000-4000-8000-000000000001', ${hex("")}, '[]', -1, 'xyz', 'in review');
    insert into samples (id) values (3), (6), (7);
    insert into readings values ('2024-03-09 18:30:00.000001', '00000000-0000-4000-8000-000000000001'),
      ('2024-03-09 18:30:00.000002', '00000000-0000-4000-8000-000000000001'),
      ('2024-03-09 18:30:00.000001', '00000000-0000-4000-8000-000000000002');
    insert into rates values ('2024-01-01', 1.5, ${hex("fb")}), ('2024-01-01', 1.5, ${hex("ff")}), ('2023-01-01', 2, ${hex("00")});
    insert into devices values ('00000000-0000-4000-8000-000000000001', 'gate');
    insert into tb_notes (id, f_body, tenant_id, state) values (1, 'ours', 1, 'A'), (2, 'theirs', 2, 'A'), (3, 'gone', 1, 'D');
    insert into note_pins values (1, 1), (2, 2);
    insert into visits_2025 values (1, '/old');
    insert into visits_2026 values (1, '/new');
    insert into shelf (id) values (1);
    insert into shelves values (1);
    insert into subscription values (1);
    insert into node values (1);
    insert into staff values (1, 1);
    insert into "2024 sales" values (1, '茶');
    ${after}`;
}
