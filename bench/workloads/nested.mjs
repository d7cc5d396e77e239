import { renaming } from "./rename.mjs";

export const nested = {
  name: "nested",
  needsChinook: true,

  requests: () => () => ({ variables: {}, proof: '"artistId":20,' }),

  async bare(sql) {
    const rows = await sql`
      select artist_id, artist.name, album_id, title, track_id, track.name, genre
      from (select artist_id, name from artist order by artist_id limit 20) as artist
      left join album using (artist_id)
      left join lateral (
        select track_id, name, (select name from genre where genre_id = chosen.genre_id) as genre
        from (
          select track_id, name, genre_id from track where album_id = album.album_id order by track_id limit 5
        ) as chosen
      ) as track on true
      order by artist.artist_id, album.album_id, track.track_id`.values();
    return { artists: nest(rows) };
  },

  // Neither database has LATERAL.
  async barePortable({ rows }) {
    const text = `
      select artist_id, artist_name, album_id, title, track_id, ranked.name, genre.name
      from (
        select artist.artist_id, artist.name as artist_name, album.album_id, title, track_id, track.name, genre_id,
          row_number() over (partition by artist.artist_id, album.album_id order by track_id) as place
        from (select artist_id, name from artist order by artist_id limit 20) as artist
        left join album on album.artist_id = artist.artist_id
        left join track on track.album_id = album.album_id
      ) as ranked
      left join genre using (genre_id)
      where place <= 5 order by artist_id, album_id, track_id`;
    return { artists: nest(await rows(text, [])) };
  },

  operations: {
    rowgate: {
      // Lists are in primary key order by default.
      query: `{
        artists(limit: 20) {
          artistId name
          albums { albumId title tracks(limit: 5) { trackId name genre { name } } }
        }
      }`,
    },
    postgraphile: {
      query: `{
        allArtistsList(first: 20, orderBy: PRIMARY_KEY_ASC) {
          artistId name
          albumsByArtistIdList(orderBy: PRIMARY_KEY_ASC) {
            albumId title
            tracksByAlbumIdList(first: 5, orderBy: PRIMARY_KEY_ASC) { trackId name genreByGenreId { name } }
          }
        }
      }`,
      normalise: renaming({
        allArtistsList: "artists",
        albumsByArtistIdList: "albums",
        tracksByAlbumIdList: "tracks",
        genreByGenreId: "genre",
      }),
    },
    "drizzle-graphql": {
      query: `{
        artist(limit: 20, orderBy: { artistId: { direction: asc, priority: 1 } }) {
          artistId name
          albums(orderBy: { albumId: { direction: asc, priority: 1 } }) {
            albumId title
            tracks(limit: 5, orderBy: { trackId: { direction: asc, priority: 1 } }) {
              trackId name genre { name }
            }
          }
        }
      }`,
      normalise: renaming({ artist: "artists" }),
    },
  },
};

function nest(rows) {
  const artists = [];
  let artist;
  let album;
  for (const [artistId, artistName, albumId, title, trackId, name, genre] of rows) {
    if (artist?.artistId !== artistId) {
      artist = { artistId, name: artistName, albums: [] };
      artists.push(artist);
    }
    if (albumId === null) continue;
    if (album?.albumId !== albumId) {
      album = { albumId, title, tracks: [] };
      artist.albums.push(album);
    }
    if (trackId !== null)
      album.tracks.push({ trackId, name, genre: genre === null ? null : { name: genre } });
  }
  return artists;
}
