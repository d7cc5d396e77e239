import { renaming } from "./rename.mjs";

const fields = "trackId name mediaTypeId genreId composer milliseconds bytes unitPrice";
const statement = `
  select track_id, name, media_type_id, genre_id, composer, milliseconds, bytes, unit_price, album_id, title
  from track left join album using (album_id) order by track_id limit 1000`;

export const wide = {
  name: "wide",
  needsChinook: true,

  requests: () => () => ({ variables: {}, proof: '"trackId":1000,' }),

  async bare(sql) {
    return tracksOf(await sql.unsafe(statement, [], { prepare: true }).values(), String);
  },

  async barePortable({ rows, decimal }) {
    return tracksOf(await rows(statement, []), decimal);
  },

  operations: {
    rowgate: {
      query: `{ tracks(limit: 1000) { ${fields} album { albumId title } } }`,
    },
    postgraphile: {
      query: `{
        allTracksList(first: 1000, orderBy: PRIMARY_KEY_ASC) { ${fields} albumByAlbumId { albumId title } }
      }`,
      normalise: renaming({ allTracksList: "tracks", albumByAlbumId: "album" }),
    },
    "drizzle-graphql": {
      query: `{
        track(limit: 1000, orderBy: { trackId: { direction: asc, priority: 1 } }) {
          ${fields} album { albumId title }
        }
      }`,
      normalise: renaming({ track: "tracks" }),
    },
  },
};

function tracksOf(rows, decimal) {
  const tracks = rows.map((row) => ({
    trackId: row[0],
    name: row[1],
    mediaTypeId: row[2],
    genreId: row[3],
    composer: row[4],
    milliseconds: row[5],
    bytes: row[6],
    unitPrice: decimal(row[7]),
    album: row[8] === null ? null : { albumId: row[8], title: row[9] },
  }));
  return { tracks };
}
