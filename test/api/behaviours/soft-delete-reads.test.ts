import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { markedBy, markers } from "./markers.js";

describe.each(markers)("reads of tables marked by $name", (marker) => {
  const { name, type, live, marked } = marker;
  const api = serveShared(
    `create table album (id int primary key, title text unique, ${name} ${type});
     create table photo (id int primary key, album_id int references album, tag text, ${name} ${type});
     create table label (id int primary key, ${name} ${type});
     create table album_label (id int primary key, album_id int references album, label_id int references label, ${name} ${type}, unique (album_id, label_id));
     insert into album values (1, 'sea', ${live}), (2, 'sky', ${marked}), (3, 'ice', ${live});
     insert into photo values (1, 1, 'dawn', ${live}), (2, 1, 'dusk', ${marked}), (3, 3, 'dusk', ${live}), (4, 3, 'noon', ${live}), (5, 2, 'noon', ${live}), (6, 1, 'dusk', ${marked});
     insert into label values (1, ${live}), (2, ${marked}), (3, ${live});
     insert into album_label values (1, 1, 1, ${live}), (2, 1, 2, ${live}), (3, 1, 3, ${marked})`,
    markedBy(marker, "album", "photo", "label", "album_label"),
  );
  const ids = (...values) => values.map((id) => ({ id }));

  test("keys, unique keys and global ids find a marked row only when asked to", async () => {
    const data =
      await api.data(`{ album(id: 2) { id } albumByTitle(title: "sky") { id } live: album(id: 1, deleted: ONLY) { id }
      unique: albumByTitle(title: "sky", deleted: ONLY) { id } included: album(id: 2, deleted: INCLUDE) { _id } }`);
    expect(data).toMatchObject({ album: null, albumByTitle: null, live: null, unique: { id: 2 } });
    expect(await api.data("query ($_id: ID!) { node(_id: $_id) { _id } }", data.included)).toEqual({
      node: null,
    });
  });

  test.each([
    [undefined, [1, 3]],
    ["EXCLUDE", [1, 3]],
    ["INCLUDE", [1, 2, 3]],
    ["ONLY", [2]],
  ])("lists, pages, connections, counts and groups with deleted: %s", async (deleted, expected) => {
    const { type: choice } = api.gateway.schema
      .getQueryType()
      .getFields()
      .albums.args.find((each) => each.name === "deleted");
    const page = { nodes: ids(...expected), totalCount: expected.length };
    expect(
      await api.data(
        `query ($deleted: ${String(choice).replace("!", "")}) {
      albums(deleted: $deleted) { id }
      albumsPage(deleted: $deleted) { nodes { id } totalCount }
      albumsConnection(deleted: $deleted) { nodes { id } totalCount }
      albumsAggregate(deleted: $deleted) { count min { id } }
      albumsGrouped(by: [id], deleted: $deleted) { key { id } } }`,
        { deleted },
      ),
    ).toEqual({
      albums: page.nodes,
      albumsPage: page,
      albumsConnection: page,
      albumsAggregate: { count: expected.length, min: { id: expected[0] } },
      albumsGrouped: page.nodes.map((key) => ({ key })),
    });
  });

  test("relations and junctions leave marked rows out", async () => {
    expect(
      await api.data(`{
      album(id: 1) { photos { id } photosConnection { totalCount } photosAggregate { count sum { id } }
        labels { id } labelsConnection { totalCount } labelsAggregate { count } }
      photo(id: 5) { albumId album { id } } label(id: 3) { albums { id } } }`),
    ).toEqual({
      album: {
        photos: ids(1),
        photosConnection: { totalCount: 1 },
        photosAggregate: { count: 1, sum: { id: "1" } },
        labels: ids(1),
        labelsConnection: { totalCount: 1 },
        labelsAggregate: { count: 1 },
      },
      photo: { albumId: 2, album: null },
      label: { albums: [] },
    });
  });

  test("a relation has its own `deleted`, which is not inherited", async () => {
    expect(
      await api.data(`{
      album(id: 1, deleted: INCLUDE) { photos { id } trash: photos(deleted: ONLY) { id album { id } } photosAggregate(deleted: INCLUDE) { count } labels(deleted: ONLY) { id } }
      photo(id: 5) { album(deleted: INCLUDE) { id } } }`),
    ).toEqual({
      album: {
        photos: ids(1),
        trash: [
          { id: 2, album: { id: 1 } },
          { id: 6, album: { id: 1 } },
        ],
        photosAggregate: { count: 3 },
        labels: ids(2),
      },
      photo: { album: { id: 2 } },
    });
  });

  test("filters, searches and orders do not see marked rows", async () => {
    const cases = [
      ['albums(where: { or: [{ title: { eq: "sea" } }, { title: { eq: "sky" } }] })', [1]],
      ['albums(where: { not: { title: { eq: "sea" } } })', [3]],
      ['albums(where: { _search: "s" })', [1]],
      ['albums(where: { photos: { some: { tag: { eq: "dusk" } } } })', [3]],
      ['albums(deleted: INCLUDE, where: { photos: { some: { tag: { eq: "dusk" } } } })', [3]],
      ['albums(where: { photos: { none: { tag: { eq: "dusk" } } } })', [1]],
      ['albums(where: { photos: { every: { tag: { eq: "dawn" } } } })', [1]],
      ["albums(where: { photos: { count: { eq: 1 } } })", [1]],
      ["albums(where: { labels: { some: { id: { in: [2, 3] } } } })", []],
      ['photos(where: { album: { title: { eq: "sky" } } })', []],
      ["albums(orderBy: [{ photosAggregate: { count: DESC } }])", [3, 1]],
      ["photos(orderBy: [{ album: { id: ASC_NULLS_LAST } }])", [1, 3, 4, 5]],
    ];
    for (const [field, expected] of cases)
      expect(await api.data(`{ rows: ${field} { id } }`), field).toEqual({ rows: ids(...expected) });
  });
});

test("a required parent that may be marked is nullable", async () => {
  const api = await serve(`create table album (id int primary key, deleted_at timestamptz);
    create table photo (id int primary key, album_id int not null references album);
    insert into album values (1, now()); insert into photo values (1, 1)`);
  expect(await api.data("{ photos { album { id } } }")).toEqual({ photos: [{ album: null }] });
});
