import { sql } from "drizzle-orm";
import { type RelationFragments, severalMatchesMarker } from "../../relation-fragments.js";

export const relationSql: RelationFragments = {
  integerAsText: (integer) => sql`(${integer})::text`,

  textAsInteger(value) {
    // Only CASE fixes the order of evaluation, so each cast stands behind the test that makes it safe.
    const text = sql`(${value})::text`;
    const inRange = sql`${text}::numeric between -9223372036854775808 and 9223372036854775807`;
    return sql`(case when ${text} collate "C" ~ '^(0|-?[1-9][0-9]{0,18})$' then case when ${inRange} then ${text}::int8 end end)`;
  },

  atMostOne(count, relation) {
    // The failing cast depends on the count, so the planner cannot evaluate it early.
    const failure = sql`(${sql.raw(`'${severalMatchesMarker(relation)}'`)} || left(${count}::text, 0))::boolean`;
    return sql`case when ${count} > 1 then ${failure} else true end`;
  },

  advisoryLock: (name) =>
    sql`select nullif(current_setting('transaction_isolation'), 'read committed'), pg_advisory_xact_lock(hashtextextended(${name}, 0))`,

  inheritance: {
    tableId: (name) => sql`${name}::regclass::oid::int8`,
    storedIn: (alias) => sql`${sql.identifier(alias)}.tableoid::int8`,
    storedAt(alias) {
      // A ctid is a block number and a 16-bit offset, which only its text form gives access to.
      const ctid = sql`(${sql.identifier(alias)}.ctid::text::point)`;
      return sql`(${ctid}[0] * 65536 + ${ctid}[1])::int8`;
    },
  },
};
