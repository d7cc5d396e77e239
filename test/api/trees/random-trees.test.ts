import fc from "fast-check";
import { expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serve } from "../../support/api.js";
import { as, auth } from "../access/callers.js";

// Each shape stores the same forests. A forest is one `grove`, so that all of them share a database.
const shapes = {
  "a foreign key": {
    table: `create table node (id int primary key, parent_id int references node (id), COLUMNS);
      create index node_parent on node (parent_id)`,
    none: "null",
  },
  "a composite key of text, without an index": {
    table: `create table node (id int not null, parent_id varchar(9), code varchar(9), COLUMNS, primary key (grove, code), unique (id))`,
    relations: { parent: { table: "node", on: { grove: "grove", parent_id: "code" } } },
    none: "null",
    isText: true,
  },
  "a configured relation with none and constants": {
    table: "create table node (id int primary key, parent_id int not null, COLUMNS)",
    relations: { parent: { table: "node", on: { parent_id: "id" }, none: 0, where: { leads: 1 } } },
    none: "0",
    hasConstant: true,
  },
};
const columns = "grove int not null, hue int, shown int not null, leads int not null, deleted_at timestamptz";

const often = fc.nat(5).map((number) => number > 0);
const size = 9;
const randomNode = fc.record({
  parent: fc.nat(size),
  hue: fc.constantFrom(1, 2, 3, null),
  shown: often,
  leads: often,
  live: often,
});
const drawn = fc.sample(fc.array(randomNode, { minLength: size, maxLength: size }), {
  seed: 20_261_226,
  numRuns: 25,
  unbiased: true,
});
const nodes = drawn.flatMap((forest, grove) =>
  forest.map((node, at) => ({
    ...node,
    grove,
    id: grove * 10 + at + 1,
    parent: node.parent ? grove * 10 + node.parent : undefined,
  })),
);
const byId = new Map(nodes.map((node) => [node.id, node]));

function script({ table, none, isText }) {
  const link = (id) => (isText ? `'n${id}'` : id);
  const rows = nodes.map(
    ({ id, grove, hue, shown, leads, live }) =>
      `(${id}, ${none}, ${isText ? `${link(id)}, ` : ""}${grove}, ${hue}, ${+shown}, ${+leads}, ${live ? "null" : "'2024-01-01 00:00:00'"})`,
  );
  const parents = nodes.map(({ id, parent }) => `when ${id} then ${parent ? link(parent) : none}`);
  return `${table.replace("COLUMNS", columns)}; insert into node values ${rows};
    update node set parent_id = case id ${parents.join(" ")} end`;
}

/** The walk in plain JavaScript, over the rows that `sees` accepts. */
function walker({ hasConstant }, sees) {
  function ancestors(start) {
    const found = [];
    for (let node = byId.get(start.parent); node; node = byId.get(node.parent)) {
      if (!sees(node) || (hasConstant && !node.leads) || node === start || found.includes(node)) break;
      found.push(node);
    }
    return found;
  }
  const descendants = (start, maxDepth = size) =>
    nodes.filter((node) => sees(node) && ancestors(node).slice(0, maxDepth).includes(start));
  const within = (node, matches) => [node, ...ancestors(node)].some(matches);
  return { ancestors, descendants, within };
}

const ids = (list) => list.map(({ id }) => ({ id }));
const hasHue = (hue) => (node) => node.hue === hue;

const roles = {
  everyone: "all",
  visitor: { node: { read: { where: { shown: { eq: 1 } } } } },
  painter: { node: { read: { where: { shown: { eq: 1 }, _within: { hue: { eq: claim("hue") } } } } } },
};

test("the forests have cycles, with branches that lead into them", () => {
  const { ancestors } = walker({}, () => true);
  const inCycle = (node) => [node, ...ancestors(node)].at(-1).parent === node.id;
  expect(nodes.filter((node) => inCycle(node) && ancestors(node).length > 1).length).toBeGreaterThan(10);
  expect(nodes.filter((node) => !inCycle(node) && ancestors(node).some(inCycle)).length).toBeGreaterThan(30);
});

test.each(Object.keys(shapes))("trees on %s agree with a walk in JavaScript", async (name) => {
  const shape = shapes[name];
  const api = await serve(script(shape), {
    auth,
    roles,
    tables: { node: { relations: shape.relations ?? {} } },
  });
  const whole = walker(shape, (node) => node.live);
  const readable = {
    everyone: () => true,
    visitor: (node) => node.shown,
    painter: (node) => node.shown && whole.within(node, hasHue(1)),
  };

  for (const [role, reads] of Object.entries(readable)) {
    const caller = as(api, { role, hue: 1 });
    const sees = (node) => node.live && reads(node);
    const { ancestors, descendants, within } = walker(shape, sees);
    const visible = nodes.filter(sees);

    const { nodes: nested } = await caller.data(`{ nodes { id ancestors { id } descendants { id }
      near: descendants(maxDepth: 2) { id } second: ancestors(limit: 1, offset: 1) { id }
      red: descendants(where: { hue: { eq: 2 } }, orderBy: [{ id: DESC }], limit: 2) { id }
      ancestorsAggregate { count } descendantsConnection(first: 1) { totalCount } } }`);
    expect(nested, role).toEqual(
      visible.map((node) => ({
        id: node.id,
        ancestors: ids(ancestors(node)),
        descendants: ids(descendants(node)),
        near: ids(descendants(node, 2)),
        second: ids(ancestors(node).slice(1, 2)),
        red: ids(descendants(node).filter(hasHue(2)).reverse().slice(0, 2)),
        ancestorsAggregate: { count: ancestors(node).length },
        descendantsConnection: { totalCount: descendants(node).length },
      })),
    );

    const isEarly = ({ id }) => id < 95;
    const filters = {
      "_within: { hue: { eq: 2 } }": (node) => within(node, hasHue(2)),
      "not: { _within: { hue: { eq: 2 } } }": (node) => !within(node, hasHue(2)),
      "_within: { hue: { eq: 3 }, _within: { hue: { eq: 2 } } }": (node) =>
        within(node, (above) => above.hue === 3 && within(above, hasHue(2))),
      "ancestors: { some: { hue: { eq: 2 } } }": (node) => ancestors(node).some(hasHue(2)),
      "ancestors: { some: { id: { lt: 95 } } }": (node) => ancestors(node).some(isEarly),
      "ancestors: { every: { hue: { eq: 2 } } }": (node) => ancestors(node).every(hasHue(2)),
      "descendants: { some: { id: { lt: 95 } } }": (node) => descendants(node).some(isEarly),
      "descendants: { none: {} }": (node) => descendants(node).length === 0,
      "descendants: { count: { gt: 2 } }": (node) => descendants(node).length > 2,
      "ancestors: { count: { eq: 2 } }": (node) => ancestors(node).length === 2,
    };
    for (const [where, holds] of Object.entries(filters)) {
      const expected = visible.filter(holds);
      // A filter on one row walks from that row where the database can.
      const few = [...expected.slice(0, 2), ...visible.filter((node) => !holds(node)).slice(0, 2)];
      const single = few.map(({ id }) => `n${id}: nodes(where: { id: { eq: ${id} }, ${where} }) { id }`);
      expect(
        await caller.data(`{ nodes(where: { ${where} }) { id } ${single} }`),
        `${role}: ${where}`,
      ).toEqual({
        nodes: ids(expected),
        ...Object.fromEntries(few.map((node) => [`n${node.id}`, ids([node].filter(holds))])),
      });
    }

    for (const [relation, walk] of Object.entries({ ancestors, descendants })) {
      const ordered = await caller.data(
        `{ nodes(orderBy: [{ ${relation}Aggregate: { count: DESC } }]) { id } }`,
      );
      expect(ordered.nodes, role).toEqual(ids(visible.toSorted((a, b) => walk(b).length - walk(a).length)));
    }
  }

  const withDeleted = walker(shape, () => true);
  const all = await as(api, { role: "everyone" }).data(`{
    nodes(deleted: INCLUDE) { ancestors(deleted: INCLUDE) { id } descendants(deleted: ONLY) { id } }
    trash: nodes(deleted: ONLY, where: { _within: { hue: { eq: 2 } } }) { id } }`);
  expect(all).toEqual({
    nodes: nodes.map((node) => ({
      ancestors: ids(withDeleted.ancestors(node)),
      descendants: ids(withDeleted.descendants(node).filter(({ live }) => !live)),
    })),
    trash: ids(nodes.filter((node) => !node.live && whole.within(node, hasHue(2)))),
  });
});
