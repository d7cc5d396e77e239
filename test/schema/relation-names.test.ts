import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { byDatabase, needs } from "../support/capabilities.js";
import { fieldNames, fieldTypes } from "./shape.js";

const ids = (...list) => list.map((id) => ({ id }));
// SQLite checks foreign keys only for a writer that asks it to, so a parent may always be missing.
const required = byDatabase({ sqlite: "Artist", other: "Artist!" });
const artist = "create table artist (id int primary key);";

describe("a foreign key names both of its sides", () => {
  test.each([
    ["artist_id int references artist", { artist: "Artist" }, { albums: "[Album!]!" }],
    ['"ArtistId" int not null references artist', { artist: required }, { albums: "[Album!]!" }],
    ['"ARTIST_ID" int references artist', { artist: "Artist" }, { albums: "[Album!]!" }],
    ["guest_star_id int references artist", { guestStar: "Artist" }, { albumsByGuestStar: "[Album!]!" }],
    ["made_by int references artist", { artistByMadeBy: "Artist" }, { albumsByMadeBy: "[Album!]!" }],
    ["paid int references artist", { artistByPaid: "Artist" }, { albumsByPaid: "[Album!]!" }],
    ["artist int references artist", { artist: "Int", artistRow: "Artist" }, { albums: "[Album!]!" }],
    [
      "artist text, artist_id int references artist",
      { artist: "String", artistByArtistId: "Artist" },
      { albums: "[Album!]!" },
    ],
    ["artist_id int not null unique references artist", { artist: required }, { album: "Album" }],
    ["owner_id int unique references artist", { owner: "Artist" }, { albumByOwner: "Album" }],
    ["foreign key (id) references artist", { artistById: required }, { albumById: "Album" }],
    [
      "artist_id int references artist, n int, unique (artist_id, n)",
      { artist: "Artist" },
      { albums: "[Album!]!" },
    ],
  ])("%s", async (columns, onAlbum, onArtist) => {
    const api = await serve(`${artist} create table album (id int primary key, ${columns})`);
    expect(fieldTypes(api, "Album")).toMatchObject(onAlbum);
    expect(fieldTypes(api, "Artist")).toMatchObject(onArtist);
  });

  test("a partial unique index leaves the reverse a list", needs("partial indexes"), async () => {
    const api =
      await serve(`${artist} create table album (id int primary key, artist_id int references artist, live boolean);
      create unique index on album (artist_id) where live`);
    expect(fieldNames(api, "Artist")).toEqual(
      expect.arrayContaining(["albums", "albumsConnection", "albumsAggregate"]),
    );
  });

  test("plural table names count as their singular", async () => {
    const api = await serve(
      "create table categories (id int primary key); create table staff (id int primary key, category_id int references categories)",
    );
    expect(fieldTypes(api, "Category")).toMatchObject({ staffList: "[Staff!]!" });
    expect(fieldTypes(api, "Staff")).toMatchObject({ category: "Category" });
  });

  test("a self-reference leads up and down", async () => {
    const api = await serve(
      `create table employee (id int primary key, reports_to int references employee); insert into employee values (1, null), (2, 1), (3, 2)`,
    );
    expect(
      await api.data("{ employee(id: 2) { employeeByReportsTo { id } employeesByReportsTo { id } } }"),
    ).toEqual({
      employee: { employeeByReportsTo: { id: 1 }, employeesByReportsTo: ids(3) },
    });
  });

  test("two keys to one table stay apart, beside a column that has the short name", async () => {
    const api = await serve(`
      create table port (id int primary key);
      create table voyage (id int primary key, origin_id int references port, target_id int references port, origin text);
      insert into port values (1),(2); insert into voyage values (10,1,2,'x'),(11,1,1,'y'),(12,2,null,'z')`);
    expect(
      await api.data(
        "{ ports { voyagesByOrigin { id } voyagesByTarget { id } } voyages { origin portByOriginId { id } target { id } } }",
      ),
    ).toEqual({
      ports: [
        { voyagesByOrigin: ids(10, 11), voyagesByTarget: ids(11) },
        { voyagesByOrigin: ids(12), voyagesByTarget: ids(10) },
      ],
      voyages: [
        { origin: "x", portByOriginId: { id: 1 }, target: { id: 2 } },
        { origin: "y", portByOriginId: { id: 1 }, target: { id: 1 } },
        { origin: "z", portByOriginId: { id: 2 }, target: null },
      ],
    });
  });

  test("a composite key pairs its columns in the declared order", async () => {
    const api = await serve(`
      create table seat (id int primary key, line int, place int, unique (line, place));
      create table ticket (id int primary key, a int, b int, foreign key (b, a) references seat (line, place));
      insert into seat values (1,1,2),(2,2,1),(3,1,1),(4,1,null); insert into ticket values (10,2,1),(11,1,2),(12,null,1)`);
    expect(
      await api.data(
        "{ tickets { seat: seatByLineAndPlace { id } } seats { tickets: ticketsByBAndA { id } } }",
      ),
    ).toEqual({
      tickets: [{ seat: { id: 1 } }, { seat: { id: 2 } }, { seat: null }],
      seats: [{ tickets: ids(10) }, { tickets: ids(11) }, { tickets: [] }, { tickets: [] }],
    });
  });

  test("a key declared twice gives one relation", async () => {
    const api = await serve(
      `${artist} create table album (id int primary key, artist_id int references artist, foreign key (artist_id) references artist)`,
    );
    expect(fieldNames(api, "Album")).toEqual(["_id", "artist", "artistId", "id"]);
  });
});

describe("many-to-many", () => {
  const sides = `create table account (id int primary key); create table note (id int primary key);
    insert into account values (1), (2); insert into note values (7), (8);`;
  const junction = (name, key = "primary key") =>
    `create table ${name} (account_id int references account, note_id int references note, ${key} (account_id, note_id));`;

  test.each([
    ["account_note", "primary key", "notes", "accounts"],
    ["notes_accounts", "unique", "notes", "accounts"],
    ["note_subscription", "primary key", "notesViaNoteSubscription", "accountsViaNoteSubscription"],
  ])("through %s with a %s gives %s and %s", async (name, key, notes, accounts) => {
    const api = await serve(
      `${sides} ${junction(name, key)} insert into ${name} values (1, 7), (1, 8), (2, 8)`,
    );
    expect(await api.data(`{ accounts { far: ${notes} { id } } notes { far: ${accounts} { id } } }`)).toEqual(
      {
        accounts: [{ far: ids(7, 8) }, { far: ids(8) }],
        notes: [{ far: ids(1) }, { far: ids(1, 2) }],
      },
    );
  });

  test("the junction stays a table", async () => {
    const api = await serve(`${sides} ${junction("account_note")} insert into account_note values (1, 7)`);
    expect(
      await api.data("{ accountNote(accountId: 1, noteId: 7) { note { accountNotes { account { id } } } } }"),
    ).toEqual({
      accountNote: { note: { accountNotes: [{ account: { id: 1 } }] } },
    });
  });

  test("two foreign keys that are not unique together make no junction", async () => {
    const api = await serve(
      `${sides} create table account_note (id int primary key, account_id int references account, note_id int references note)`,
    );
    expect(fieldNames(api, "Account").filter((name) => name.startsWith("notes"))).toEqual([]);
  });

  test("a self-link adds the far column", async () => {
    const api = await serve(`${sides}
      create table follow (follower_id int references account, followed_id int references account, primary key (follower_id, followed_id));
      insert into follow values (1, 2)`);
    expect(
      await api.data(
        "{ accounts { follows: accountsViaFollowByFollowed { id } fans: accountsViaFollowByFollower { id } } }",
      ),
    ).toEqual({
      accounts: [
        { follows: ids(2), fans: [] },
        { follows: [], fans: ids(1) },
      ],
    });
  });

  test.each([
    ["a second key to the same table", "alter table note add editor_id int references account"],
    ["a second junction", junction("note_star")],
    ["a direct key beside a junction", "alter table note add account_id int references account"],
  ])("%s leaves the meaning of an old field alone", async (_, change) => {
    const api = await serve(`${sides} ${junction("account_note")} insert into account_note values (1, 7)`);
    await api.database.script(change);
    await api.gateway.reload();
    expect(await api.data("{ account(id: 1) { notes { id } } }")).toEqual({ account: { notes: ids(7) } });
  });
});
