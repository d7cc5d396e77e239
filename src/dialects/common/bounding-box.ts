import { type SQLWrapper, sql } from "drizzle-orm";

/** No degree of latitude is shorter than this, on the sphere or on the ellipsoid. */
const metresPerDegree = sql.raw("110000");
/** An edge of a tenth of a degree leaves the box around its ends by less than this many metres. */
const margin = sql.raw("2");

/**
 * The longitudes and latitudes that enclose everything within `metres` of a point. A box that would reach a pole or
 * cross the antimeridian spans every longitude.
 */
export function boundingBox(longitude: SQLWrapper, latitude: SQLWrapper, metres: SQLWrapper) {
  const height = sql`((${metres} + ${margin}) / ${metresPerDegree})`;
  const width = sql`(${height} / cos(radians(least(abs(${latitude}) + ${height}, 89.9999999))))`;
  const wraps = sql`abs(${longitude}) + ${width} >= 180`;
  return {
    west: sql`case when ${wraps} then -180 else ${longitude} - ${width} end`,
    east: sql`case when ${wraps} then 180 else ${longitude} + ${width} end`,
    south: sql`greatest(${latitude} - ${height}, -90)`,
    north: sql`least(${latitude} + ${height}, 90)`,
    isWide: sql`(${wraps} or ${width} >= 45)`,
  };
}
