import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { connections } from "../settings.mjs";
import { categoryCount, itemCount } from "../workloads/sizes.mjs";

/** The columns of item number `n`. */
export const itemValues = `n, n % ${categoryCount}, 'Item ' || n, (n * 7919 % 99991) / 100.0, n % 500, (n - 1) % ${connections}`;

/** The same tables, rows and indexes on every kind of database. */
export async function createTables({ script, words }) {
  // Updates have a table of their own. On `item` they would spoil the visibility map that the page's
  // count relies on, and the figures would depend on the order of the workloads.
  await script(`
    create table item (
      item_id integer not null primary key,
      category integer not null,
      name varchar(40) not null,
      price numeric(10, 2) not null,
      stock integer not null,
      owner_id integer not null
    );
    insert into item select ${itemValues} from ${words.numbers(itemCount)};
    create index item_by_category on item (category, price desc, item_id);

    create table account (
      account_id integer not null primary key,
      holder varchar(40) not null,
      balance integer not null,
      version integer not null default 1
    ) ${words.roomForUpdates}`);
  for (const statement of words.settle) await script(statement);
}

export async function loadChinook(postgres, path) {
  await postgres.script(gunzipSync(readFileSync(path)).toString());
}

const chinookTables = {
  artist: "artist_id integer not null primary key, name varchar(120)",
  genre: "genre_id integer not null primary key, name varchar(120)",
  album: `album_id integer not null primary key, title varchar(160) not null, artist_id integer not null,
    foreign key (artist_id) references artist (artist_id)`,
  track: `track_id integer not null primary key, name varchar(200) not null, album_id integer,
    media_type_id integer not null, genre_id integer, composer varchar(220), milliseconds integer not null,
    bytes integer, unit_price numeric(10, 2) not null,
    foreign key (album_id) references album (album_id), foreign key (genre_id) references genre (genre_id)`,
};

const literal = (value) => (typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : String(value));

/** Copies the part of Chinook that the workloads read, so that names and rows are alike everywhere. */
export async function copyChinook(postgres, { script }) {
  for (const [name, columns] of Object.entries(chinookTables)) {
    const rows = await postgres.rows(`select * from ${name} order by 1`, []);
    const values = rows.map((row) => `(${row.map(literal)})`);
    await script(`create table ${name} (${columns}); insert into ${name} values ${values}`);
  }
  await script(`
    create index album_by_artist on album (artist_id);
    create index track_by_album on track (album_id);
    create index track_by_genre on track (genre_id)`);
}

/**
 * Tables `part0`, `part1`…, each with one row and two indexed foreign keys, one near and one far, so that every
 * table can be reached from any other.
 */
export async function createParts(postgres, count) {
  const numbers = Array.from({ length: count }, (_, index) => index);
  const tables = numbers.map(
    (n) => `
      create table part${n} (id int primary key, name text not null, price numeric(10, 2),
        active bool, made timestamptz, near_id int, far_id int);
      create index on part${n} (near_id);
      create index on part${n} (far_id);
      insert into part${n} (id, name, near_id) values (1, 'Part ${n}', 1);`,
  );
  const keys = numbers.map(
    (n) => `
      alter table part${n} add foreign key (near_id) references part${(n + 1) % count},
        add foreign key (far_id) references part${(n * 7 + 13) % count};`,
  );
  for (const statements of [tables, keys, ["analyze"]]) await postgres.script(statements.join(""));
}
