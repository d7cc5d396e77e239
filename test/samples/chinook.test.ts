import { describe, test } from "vitest";
import { expectSameValues, noSamples, serveSample, testTablesAndRelations, title } from "./sample.js";

const tables = {
  album: { list: "albums", key: ["album_id"] },
  artist: { list: "artists", key: ["artist_id"] },
  customer: { list: "customers", key: ["customer_id"] },
  employee: { list: "employees", key: ["employee_id"] },
  genre: { list: "genres", key: ["genre_id"] },
  invoice: { list: "invoices", key: ["invoice_id"] },
  invoice_line: { list: "invoiceLines", key: ["invoice_line_id"] },
  media_type: { list: "mediaTypes", key: ["media_type_id"] },
  playlist: { list: "playlists", key: ["playlist_id"] },
  playlist_track: { list: "playlistTracks", key: ["playlist_id", "track_id"] },
  track: { list: "tracks", key: ["track_id"] },
};

const foreignKeys = [
  ["album", "artist_id", "artist", "artist", "albums"],
  ["customer", "support_rep_id", "supportRep", "employee", "customersBySupportRep"],
  ["employee", "reports_to", "employeeByReportsTo", "employee", "employeesByReportsTo"],
  ["invoice", "customer_id", "customer", "customer", "invoices"],
  ["invoice_line", "invoice_id", "invoice", "invoice", "invoiceLines"],
  ["invoice_line", "track_id", "track", "track", "invoiceLines"],
  ["playlist_track", "playlist_id", "playlist", "playlist", "playlistTracks"],
  ["playlist_track", "track_id", "track", "track", "playlistTracks"],
  ["track", "album_id", "album", "album", "tracks"],
  ["track", "genre_id", "genre", "genre", "tracks"],
  ["track", "media_type_id", "mediaType", "media_type", "tracks"],
];
const junctions = [["playlist_track", "playlist", "tracks", "track", "playlists"]];

const summaries = [
  [
    "every aggregate of a table",
    `{ tracksAggregate { count countDistinct { composer } sum { bytes unitPrice } avg { milliseconds unitPrice } min { name } max { bytes } } }`,
    `select count(*)::int, count(distinct composer)::int, sum(bytes), sum(unit_price), avg(milliseconds), avg(unit_price), min(name), max(bytes) from track`,
  ],
  [
    "aggregates under a relation filter",
    `{ invoiceLinesAggregate(where: { track: { genre: { name: { eq: "Jazz" } } } }) { count sum { unitPrice } } }`,
    `select count(*)::int, sum(l.unit_price) from invoice_line l join track using (track_id) join genre g using (genre_id) where g.name = 'Jazz'`,
  ],
  [
    "groups with having, ordered by a sum",
    `{ tracksGrouped(by: [genreId], having: { count: { gt: 100 } }, orderBy: [{ sum: { bytes: DESC } }, { key: { genreId: ASC } }]) { key { genreId } count sum { bytes } } }`,
    `select genre_id, count(*)::int, sum(bytes) from track group by 1 having count(*) > 100 order by 3 desc, 1`,
  ],
  [
    "a window of groups by two columns, one with nulls",
    `{ invoicesGrouped(by: [billingCountry, billingState], having: { or: [{ avg: { total: { gt: "5.7" } } }, { count: { gte: 20 } }] },
        orderBy: [{ key: { billingState: DESC } }, { key: { billingCountry: ASC } }], limit: 12, offset: 2) { key { billingCountry billingState } avg { total } } }`,
    `select billing_country, billing_state, avg(total) from invoice group by 1, 2 having avg(total) > 5.7 or count(*) >= 20 order by 2 desc, 1 limit 12 offset 2`,
  ],
  ...["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"].map((unit) => [
    `zoneless times by ${unit}, which no zone shifts`,
    `{ invoicesGrouped(by: [invoiceDate], bucket: { invoiceDate: ${unit} }, timeZone: "America/Los_Angeles") { key { invoiceDate } sum { total } } }`,
    `select to_char(date_trunc('${unit}', invoice_date), 'YYYY-MM-DD"T"HH24:MI:SS'), sum(total) from invoice group by 1 order by 1`,
  ]),
  [
    "aggregates of a many-to-many relation, empty ones included",
    `{ playlists { playlistId tracksAggregate { count countDistinct { albumId } sum { milliseconds } } } }`,
    `select playlist_id, count(track_id)::int, count(distinct album_id)::int, sum(milliseconds)
     from playlist left join playlist_track using (playlist_id) left join track using (track_id) group by 1 order by 1`,
  ],
  [
    "parents ordered by an aggregate of their children",
    `{ customers(orderBy: [{ invoicesAggregate: { sum: { total: DESC } } }], limit: 20) { customerId invoicesAggregate { sum { total } } } }`,
    `select customer_id, sum(total) from invoice group by 1 order by 2 desc, 1 limit 20`,
  ],
  [
    "each parent's best year",
    `{ customers { customerId invoicesGrouped(by: [invoiceDate], bucket: { invoiceDate: YEAR },
        orderBy: [{ sum: { total: DESC } }], limit: 1) { key { invoiceDate } sum { total } } } }`,
    `select distinct on (customer_id) customer_id, extract(year from invoice_date) || '-01-01T00:00:00', sum(total)
     from invoice group by 1, 2 order by 1, 3 desc, 2`,
  ],
];

describe.skipIf(noSamples)(title("Chinook"), () => {
  const api = serveSample("chinook");
  testTablesAndRelations(api, tables, { foreignKeys, junctions });
  test.each(summaries)("agrees with SQL on %s", (_, query, statement) =>
    expectSameValues(api, query, statement),
  );
});
