import { relations } from "drizzle-orm";

/** The workloads' tables, from one database's builders. */
export function drizzleTables({ table, integer, numeric, text }) {
  const item = table("item", {
    itemId: integer("item_id").primaryKey(),
    category: integer("category").notNull(),
    name: text("name").notNull(),
    price: numeric("price").notNull(),
    stock: integer("stock").notNull(),
  });

  const account = table("account", {
    accountId: integer("account_id").primaryKey(),
    holder: text("holder").notNull(),
    balance: integer("balance").notNull(),
    version: integer("version").notNull(),
  });

  const artist = table("artist", {
    artistId: integer("artist_id").primaryKey(),
    name: text("name"),
  });

  const album = table("album", {
    albumId: integer("album_id").primaryKey(),
    title: text("title").notNull(),
    artistId: integer("artist_id").notNull(),
  });

  const genre = table("genre", {
    genreId: integer("genre_id").primaryKey(),
    name: text("name"),
  });

  const track = table("track", {
    trackId: integer("track_id").primaryKey(),
    name: text("name").notNull(),
    albumId: integer("album_id"),
    mediaTypeId: integer("media_type_id").notNull(),
    genreId: integer("genre_id"),
    composer: text("composer"),
    milliseconds: integer("milliseconds").notNull(),
    bytes: integer("bytes"),
    unitPrice: numeric("unit_price").notNull(),
  });

  const artistRelations = relations(artist, ({ many }) => ({ albums: many(album) }));

  const albumRelations = relations(album, ({ one, many }) => ({
    artist: one(artist, { fields: [album.artistId], references: [artist.artistId] }),
    tracks: many(track),
  }));

  const trackRelations = relations(track, ({ one }) => ({
    album: one(album, { fields: [track.albumId], references: [album.albumId] }),
    genre: one(genre, { fields: [track.genreId], references: [genre.genreId] }),
  }));

  return { item, account, artist, album, genre, track, artistRelations, albumRelations, trackRelations };
}
