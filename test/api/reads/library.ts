/** A few rows to check by eye. Author 3 has no book, book 6 no author, and tag 3 is on nothing. */
export const library = `
  create table author (id int primary key, name text not null, email text unique, country text);
  create table book (id int primary key, author_id int references author, title text not null,
    pages int, price numeric(6,2), unique (title, pages));
  create table tag (id int primary key, label text not null);
  create table book_tag (book_id int references book, tag_id int references tag, primary key (book_id, tag_id));
  insert into author values (3, 'clerk', null, null), (1, 'editor', 'editor@example.com', 'fr'), (2, 'admin', null, 'de');
  insert into book values
    (6, null, 'fog', 50, 1), (5, 2, 'east wind', null, null), (4, 2, 'dune', 300, 20),
    (3, 1, 'cold sea', 200, 10.5), (2, 1, 'blue sea', 300, 10.5), (1, 1, 'ash', 100, 5.25);
  insert into tag values (1, 'new'), (2, 'classic'), (3, 'rare');
  insert into book_tag values (1, 1), (1, 2), (2, 2), (4, 2), (4, 1), (6, 2);`;

const indexes = "create index on book (author_id); create index on book_tag (tag_id);";

/** A relation with a limit compiles to other SQL when its foreign key has an index. */
export const indexings = [
  { indexing: "without indexes", indexes: "" },
  { indexing: "with indexes", indexes },
];

/** The same tables with more rows, full of ties and NULLs, and stored out of key order. */
export const crowdedLibrary = `
  create table author (id int primary key, name text not null, country text, mentor_id int references author);
  create table book (id int primary key, author_id int references author, title text not null,
    pages int, price numeric(6,2), printed timestamptz, lent boolean);
  create table tag (id int primary key, label text);
  create table book_tag (book_id int references book, tag_id int references tag, primary key (book_id, tag_id));
  insert into author (id, name, country)
    select g, (array['a', 'B', 'ab', 'a_'])[g % 4 + 1], (array['a', 'b', null])[g % 3 + 1]
    from generate_series(1, 7) g order by g * 3 % 7;
  update author set mentor_id = nullif(id / 2, 0);
  insert into book
    select g, nullif(g * g % 11 % 7, 0), (array['a', 'A%', 'ab', 'b', ''])[g % 5 + 1], nullif(g * 7 % 4, 0),
      nullif(g % 3, 0) * 1.5,
      (array[null, '2024-01-01T00:00:00.000001Z'::timestamptz, '2024-01-01T00:00:00.000002Z'])[g % 6 / 2 + 1],
      (array[true, false, null])[g / 2 % 3 + 1]
    from generate_series(1, 22) g order by g * 7 % 23;
  insert into tag values (3, 'ab'), (1, 'a'), (4, 'a'), (2, null), (5, 'b');
  insert into book_tag select b, t from generate_series(1, 20) b, generate_series(1, 4) t where (b * t + b / 3) % 3 = 0;
  -- With no statistics, deep subqueries look costly enough for the server to compile them, which is slow.
  analyze;`;

export const ids = (rows) => rows.map(({ id }) => id);
export const withIds = (...list) => list.map((id) => ({ id }));
