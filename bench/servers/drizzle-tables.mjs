import { relations } from "drizzle-orm";
import { integer, numeric, pgTable, text } from "drizzle-orm/pg-core";

export const item = pgTable("item", {
  itemId: integer("item_id").primaryKey(),
  category: integer("category").notNull(),
  name: text("name").notNull(),
  price: numeric("price").notNull(),
  stock: integer("stock").notNull(),
});

export const account = pgTable("account", {
  accountId: integer("account_id").primaryKey(),
  holder: text("holder").notNull(),
  balance: integer("balance").notNull(),
  version: integer("version").notNull(),
});

export const artist = pgTable("artist", {
  artistId: integer("artist_id").primaryKey(),
  name: text("name"),
});

export const album = pgTable("album", {
  albumId: integer("album_id").primaryKey(),
  title: text("title").notNull(),
  artistId: integer("artist_id").notNull(),
});

export const genre = pgTable("genre", {
  genreId: integer("genre_id").primaryKey(),
  name: text("name"),
});

export const track = pgTable("track", {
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

export const artistRelations = relations(artist, ({ many }) => ({ albums: many(album) }));

export const albumRelations = relations(album, ({ one, many }) => ({
  artist: one(artist, { fields: [album.artistId], references: [artist.artistId] }),
  tracks: many(track),
}));

export const trackRelations = relations(track, ({ one }) => ({
  album: one(album, { fields: [track.albumId], references: [album.albumId] }),
  genre: one(genre, { fields: [track.genreId], references: [genre.genreId] }),
}));
