// Operations on Chinook whose answers depend neither on a collation nor on where NULLs sort by default.

const page = "totalCount page size pageCount hasNextPage hasPreviousPage";
const pageInfo = "pageInfo { hasNextPage hasPreviousPage }";

export const reads = {
  "rows by key": `{ track(trackId: 3435) { name unitPrice album { title artist { name } } }
    playlistTrack(playlistId: 1, trackId: 3402) { track { name } } missing: album(albumId: 9999) { title } }`,
  "four levels, limited for each parent": `{ artists(limit: 60) { name albums(limit: 2, orderBy: [{ albumId: DESC }]) { title
    tracks(limit: 3, offset: 1, orderBy: [{ milliseconds: DESC }]) { name genre { name } playlists(limit: 2) { playlistId } } } } }`,
  "a self-reference": `{ employees { employeeByReportsTo { lastName } employeesByReportsTo { birthDate }
    customersBySupportRepAggregate { count } } }`,
  "many-to-many": `{ playlists { name tracks(limit: 5, orderBy: [{ bytes: ASC }]) { trackId }
    tracksAggregate { count countDistinct { albumId } sum { milliseconds unitPrice } } } }`,
  pages: `{ a: tracksPage(page: 7, size: 25, orderBy: [{ unitPrice: DESC }, { bytes: ASC }]) { ${page} nodes { trackId } }
    b: invoicesPage(page: 99, clamp: true) { ${page} nodes { total } } }`,
  "connections under parents": `{ genres { tracksConnection(last: 3, orderBy: [{ milliseconds: ASC }]) {
    totalCount nodes { trackId } ${pageInfo} } } }`,
  "numbers and times in filters": `{ invoices(where: { total: { between: { from: "5.94", to: "13.86" }, notIn: ["8.91"] },
    invoiceDate: { gte: "2022-03-11T00:00:00", lt: "2024-01-01T00:00:00" } }) { invoiceId invoiceDate total } }`,
  "text with its case": `{ a: tracks(where: { name: { contains: "love" } }) { trackId } b: tracks(where: { name: { like: "The _a%" } }) { trackId }
    c: tracks(where: { name: { contains: "%" } }) { name } d: tracks(where: { name: { contains: "\\\\" } }) { name }
    e: artists(where: { name: { contains: "ã" } }) { name } }`,
  "text without its case": `{ a: tracks(where: { name: { icontains: "LOVE" } }) { trackId } b: artists(where: { name: { ieq: "ac/dc" } }) { name }
    c: tracks(where: { _search: "love you" }) { trackId } d: artists(where: { name: { icontains: "ÇÃO" } }) { name } }`,
  "relation filters": `{ a: artists(where: { albums: { some: { tracks: { every: { milliseconds: { gt: 300000 } } } } } }) { artistId }
    b: artists(where: { albums: { none: {} } }) { artistId } c: albums(where: { tracks: { count: { gte: 20 } } }) { albumId }
    d: tracksAggregate(where: { or: [{ composer: { isNull: true } }, { not: { genreId: { in: [1, 2] } } }] }) { count } }`,
  "orders through relations": `{ a: customers(orderBy: [{ invoicesAggregate: { sum: { total: DESC } } }]) { customerId }
    b: employees(orderBy: [{ employeeByReportsTo: { hireDate: DESC_NULLS_FIRST } }]) { employeeId }
    c: artists(orderBy: [{ albumsAggregate: { max: { albumId: ASC_NULLS_LAST } } }]) { artistId } }`,
  aggregates: `{ tracksAggregate { count countDistinct { albumId } sum { bytes unitPrice } avg { milliseconds unitPrice } max { bytes } }
    invoicesAggregate { sum { total } avg { total } min { invoiceDate total } max { invoiceDate total } } }`,
  "groups with having": `{ tracksGrouped(by: [genreId], having: { count: { gt: 100 } }, orderBy: [{ sum: { bytes: DESC } }]) {
    key { genreId } count sum { bytes unitPrice } avg { unitPrice } } }`,
  "each parent's best year": `{ customers { invoicesGrouped(by: [invoiceDate], bucket: { invoiceDate: YEAR },
    orderBy: [{ sum: { total: DESC } }], limit: 1) { key { invoiceDate } sum { total } } } }`,
  ...Object.fromEntries(
    ["HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR"].map((unit) => [
      `sums by ${unit}`,
      `{ invoicesGrouped(by: [invoiceDate], bucket: { invoiceDate: ${unit} }) { key { invoiceDate } sum { total } } }`,
    ]),
  ),
};

/** In order: each builds on those before it. Those that fail come last, since they may use up generated keys. */
export const writes = [
  `createArtist(input: { name: "Nação 字", albums: { create: [{ title: "One", tracks: { create: [
    { name: "a", mediaTypeId: 1, milliseconds: 1, unitPrice: "0.10", playlists: { connect: [{ playlistId: 2 }] } },
    { name: "b", mediaType: { connect: { mediaTypeId: 2 } }, milliseconds: 2, unitPrice: 3 }] } }] } }) {
    artistId name albums { albumId tracks { trackId unitPrice playlists { playlistId } } } }`,
  'createGenres(inputs: [{ name: "x" }, {}, { name: "z" }]) { affectedCount nodes { genreId name } }',
  'updateTracksWhere(where: { album: { artistId: { eq: 1 } } }, increment: { unitPrice: "0.21" }) { affectedCount nodes { trackId unitPrice } }',
  'updateInvoices(updates: [{ invoiceId: 9, input: { invoiceDate: "2030-01-02T03:04:05" } }, { invoiceId: 2, input: { billingCity: null } }]) { nodes { invoiceDate billingCity } }',
  'upsertGenres(inputs: [{ genreId: 90, name: "new" }, { genreId: 1, name: "old" }]) { affectedCount nodes { genreId name } }',
  "updatePlaylist(playlistId: 16, input: { tracks: { set: [{ trackId: 52 }, { trackId: 1 }] } }) { tracks { trackId } }",
  'deleteInvoiceLinesWhere(where: { invoice: { total: { gt: "23" } } }) { affectedCount nodes { invoiceLineId track { name } } }',
  "createGenres(inputs: [{ genreId: 91 }, { genreId: 1 }]) { affectedCount }",
  'createAlbum(input: { title: "x", artistId: 9999 }) { albumId }',
  "deleteArtist(artistId: 1) { name }",
  "updateAlbum(albumId: 1, input: { title: null }) { title }",
  'updateTrack(trackId: 1, input: { unitPrice: "0.999" }) { name }',
  `updateGenre(genreId: 2, input: { name: "${"x".repeat(121)}" }) { name }`,
  "deletePlaylistTracksWhere(all: true) { affectedCount }",
];
