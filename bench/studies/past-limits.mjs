// Requests that each pass one of Rowgate's default limits. They are made when asked for, as some are large.

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const request = (query, variables) => JSON.stringify({ query, variables });
const wrapped = (depth, wrap, innermost) =>
  times(depth, () => wrap).reduce((inner, each) => each(inner), innermost);
const filtered = (where) =>
  request("query ($where: TrackWhere) { tracks(where: $where, limit: 1) { name } }", { where });
const employee = { firstName: "A", lastName: "B" };

/** A thousand rows of a megabyte each: twice the heap. */
export const essaysView =
  "create view essay as select n, repeat('x', 1000000) as body from generate_series(1, 1000) as n";

export const pastLimits = {
  "A body of 17 MB": () => filtered({ name: { eq: "x".repeat(17 * 2 ** 20) } }),
  "A document of a million tokens": () =>
    request(`{ tracks(where: { trackId: { in: [${"1 ".repeat(1_000_000)}] } }) { name } }`),
  "Selections 30 deep": () =>
    request(`{ employees { ${wrapped(30, (inner) => `employeeByReportsTo { ${inner} }`, "lastName")} } }`),
  "A filter 30 deep": () => filtered(wrapped(30, (not) => ({ not }), { trackId: { eq: 1 } })),
  "A nested write 30 deep": () =>
    request("mutation ($input: EmployeeCreateInput!) { createEmployee(input: $input) { employeeId } }", {
      input: wrapped(30, (inner) => ({ ...employee, employeesByReportsTo: { create: [inner] } }), employee),
    }),
  "Variables 100,000 deep": () =>
    filtered("here").replace('"here"', `${'{"not":'.repeat(1e5)}{}${"}".repeat(1e5)}`),
  "Variables of 5 million values": () => filtered({ or: times(5_000_000, () => ({})) }),
  "5,000 aliases": () => request(`{ ${times(5000, (at) => `a${at}: genre(genreId: 1) { name }`)} }`),
  "Fragments that spread to half a million fields": () => {
    const twice = (at) => `employeeByReportsTo { ...F${at + 1} } employeesByReportsTo { ...F${at + 1} }`;
    const fragments = times(17, (at) => `fragment F${at} on Employee { ${twice(at)} }`);
    return request(`{ employees { ...F0 } } ${fragments} fragment F17 on Employee { lastName firstName }`);
  },
  "A filter of 50,000 conditions": () => filtered({ or: times(50_000, (at) => ({ trackId: { eq: at } })) }),
  "A list of 500,000 values": () => filtered({ trackId: { in: times(500_000, (at) => at) } }),
  "A whole large table": () => request("{ items { itemId name } }"),
  "A create of 60,000 rows": () =>
    request("mutation ($inputs: [GenreCreateInput!]!) { createGenres(inputs: $inputs) { affectedCount } }", {
      inputs: times(60_000, (at) => ({ name: `Genre ${at}` })),
    }),
  "A response of 1 GB, from large rows": () => request("{ essays { body } }"),
  "A response of 150 MB, from aliases": () =>
    request(`{ tracks { ${times(1000, (at) => `another_name_for_it_${at}: name`)} } }`),
  "The fan-out of genres and tracks": () =>
    request("{ genres { tracks { genre { tracks { genre { tracks { name } } } } } } }"),
};
