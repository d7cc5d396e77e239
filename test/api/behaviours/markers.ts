/** Each kind of soft-delete marker: its column, what live and marked rows hold, and the setting it needs. */
export const markers = [
  {
    name: "deleted_at",
    type: "timestamptz",
    live: "null",
    marked: "'2020-01-01Z'",
    isMarked: "deleted_at is not null",
  },
  { name: "deleted", type: "int not null default 0", live: "0", marked: "2", isMarked: "deleted <> 0" },
  { name: "is_deleted", type: "boolean", live: "null", marked: "true", isMarked: "is_deleted" },
  {
    name: "state",
    type: "char(1) not null",
    live: "'A'",
    marked: "'D'",
    isMarked: "state = 'D'",
    setting: { column: "state", deleted: "D", live: "A" },
  },
  {
    name: "active",
    type: "boolean not null",
    live: "true",
    marked: "false",
    isMarked: "not active",
    setting: { column: "active", deleted: false, live: true },
  },
  {
    name: "removed_on",
    type: "timestamp(0)",
    live: "null",
    marked: "'2020-01-01'",
    isMarked: "removed_on is not null",
    setting: "removed_on",
  },
  {
    name: "tomb",
    type: "int not null",
    live: "0",
    marked: "99",
    isMarked: "tomb in (id, 99)",
    setting: { column: "tomb", deleted: { from: "key" } },
  },
  {
    name: "gone_ms",
    type: "bigint not null",
    live: "0",
    marked: "1577836800000",
    isMarked: "gone_ms > 1500000000000",
    setting: { column: "gone_ms", deleted: { from: "clock" } },
  },
];

/** A config that gives each of the tables this marker. */
export const markedBy = ({ setting }, ...tables) =>
  setting ? { tables: Object.fromEntries(tables.map((table) => [table, { softDelete: setting }])) } : {};
