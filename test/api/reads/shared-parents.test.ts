import { expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { as, auth } from "../access/callers.js";

// Filters that go from a row to its parent and back to that parent's children. Genres 1 and 2 have hundreds of
// songs, genre 3 has a few, and some songs have no genre or no rating.
const songs = Array.from({ length: 620 }, (_, at) => {
  const genre = at < 600 ? 1 + (at % 2) : at < 610 ? 3 : null;
  return { id: at + 1, genre, rating: genre === 2 ? 2 : at % 3 === 0 ? null : at === 605 ? 3 : 1 };
});

const script = `create table genre (id int primary key);
  create table song (id int primary key, genre_id int references genre (id), rating int);
  create index song_genre on song (genre_id);
  insert into genre values (1), (2), (3), (4);
  insert into song values ${songs.map(({ id, genre, rating }) => `(${id}, ${genre}, ${rating})`).join(", ")}`;

const rated = (value) => ({
  text: `{ rating: { eq: ${value} } }`,
  ids: songs.filter(({ rating }) => rating === value).map(({ id }) => id),
});

const not = ({ text, ids }) => ({
  text: `{ not: ${text} }`,
  ids: songs.map(({ id }) => id).filter((id) => !ids.includes(id)),
});

function siblings(quantifier, { text, ids }) {
  const holds = (genre) => {
    const matches = songs.filter((song) => song.genre === genre).map(({ id }) => ids.includes(id));
    return { some: matches.includes(true), none: !matches.includes(true), every: !matches.includes(false) }[
      quantifier
    ];
  };
  const genres = [1, 2, 3].filter(holds);
  return {
    text: `{ genre: { songs: { ${quantifier}: ${text} } } }`,
    ids: songs.filter(({ genre }) => genres.includes(genre)).map(({ id }) => id),
  };
}

const api = serveShared(script);
const quantifiers = ["some", "none", "every"];

test.each(quantifiers)("%s of the siblings, around each quantifier and under negation", async (outer) => {
  for (const inner of quantifiers) {
    for (const { text, ids } of [
      siblings(outer, siblings(inner, rated(2))),
      not(siblings(outer, not(siblings(inner, rated(3))))),
    ]) {
      const data = await api.data(`{
        songs(where: ${text}, limit: 1000) { id }
        one: songs(where: { and: [{ id: { eq: 2 } }, ${text}] }) { id }
      }`);
      expect(
        data.songs.map(({ id }) => id),
        text,
      ).toEqual(ids);
      expect(data.one, text).toEqual(ids.includes(2) ? [{ id: 2 }] : []);
    }
  }
});

test("each further level adds to the work, and does not multiply it", async () => {
  // Read row by row, these four levels would take some 10^12 steps.
  const { text } = [1, 2, 3, 4].reduce((inner) => siblings("some", inner), rated(9));
  expect(await api.data(`{ songs(where: ${text}, limit: 1) { id } }`)).toEqual({ songs: [] });
});

test("a write selects its rows before it changes any", async () => {
  const own = await serve(script);
  const { text } = siblings("some", siblings("every", rated(2)));
  const update = `mutation { updateSongsWhere(where: ${text}, input: { rating: 5 }) { affectedCount } }`;
  expect(await own.data(update)).toEqual({ updateSongsWhere: { affectedCount: 300 } });
  expect(await own.sql("select distinct genre_id from song where rating = 5")).toEqual([{ genre_id: 2 }]);
});

test("a role's condition sees each row of a bulk create", async () => {
  const own = await serve(
    `create table post (id int primary key, topic int);
     create table ban (id int primary key, topic int);
     insert into ban values (1, 2)`,
    {
      auth,
      tables: { post: { relations: { bans: { table: "ban", on: { topic: "topic" } } } } },
      roles: { user: { post: { read: true, create: { where: { bans: { none: {} } } } } } },
    },
  );
  const create = (topic) =>
    `mutation { createPosts(inputs: [{ id: 1, topic: 1 }, { id: 2, topic: ${topic} }]) { __typename } }`;
  const user = as(own, { sub: "1", role: "user", roles: ["user"] });
  expect((await user.error(create(2))).code).toBe("FORBIDDEN");
  expect(await own.sql("select id from post")).toEqual([]);
  await user.data(create(3));
});
