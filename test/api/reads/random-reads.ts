import fc from "fast-check";
import { byDatabase } from "../../support/capabilities.js";

// Random filters and orders over `crowdedLibrary`. Each comes as a GraphQL value and as SQL about the row `r`,
// which is written in other terms than the product uses.

const text = ["", "a", "A", "ab", "b", "%", "_", "a_", "A%"];
const small = [0, 1, 2, 3, 5];
const instants = [0, 1, 2].map((micros) => `2024-01-01T00:00:00.00000${micros}Z`);

const tables = {
  author: {
    columns: { id: small, name: text, country: text },
    one: { mentor: ["author", (from, to) => `${to}.id = ${from}.mentor_id`] },
    many: { books: ["book", (from, to) => `${to}.author_id = ${from}.id`] },
  },
  book: {
    columns: { id: [3, 9, 15], title: text, pages: small, price: ["1.5", "2", "3.00"], printed: instants },
    one: { author: ["author", (from, to) => `${to}.id = ${from}.author_id`] },
    many: { tags: ["tag", (from, to) => `(${from}.id, ${to}.id) in (table book_tag)`] },
  },
  tag: {
    columns: { id: small, label: text },
    one: {},
    many: { books: ["book", (from, to) => `(${to}.id, ${from}.id) in (table book_tag)`] },
  },
};

const signs = { eq: "=", ne: "<>", gt: ">", gte: ">=", lt: "<", lte: "<=" };
/** Text that compares case by case, whatever its collation. */
const exactly = (value) => byDatabase({ mysql: `cast(${value} as binary)`, other: value });
const textTests = {
  like: (left, right) => `${exactly(left)} like ${right}`,
  notLike: (left, right) => `${exactly(left)} not like ${right}`,
  ilike: (left, right) => `lower(${left}) like lower(${right})`,
  notIlike: (left, right) => `lower(${left}) not like lower(${right})`,
  contains: (left, right) => `strpos(${exactly(left)}, ${right}) > 0`,
  icontains: (left, right) => `strpos(lower(${left}), lower(${right})) > 0`,
  startsWith: (left, right) => `substr(${exactly(left)}, 1, length(${right})) = ${right}`,
  iendsWith: (left, right) =>
    `lower(substr(${left}, length(${left}) - length(${right}) + 1)) = lower(${right})`,
  ieq: (left, right) => `lower(${left}) = lower(${right})`,
};

const constant = (value) => (typeof value === "number" ? value : `'${value}'`);
const entryOf = (record) => fc.constantFrom(...Object.entries(record));
const under = (name, { value, sql }, wrap = (inner) => inner) => ({
  value: { [name]: value },
  sql: wrap(sql),
});
const joined = (parts, word) => `(${[word === "and", ...parts].join(` ${word} `)})`;

function filter(left, values) {
  const value = fc.constantFrom(...values);
  const anyOf = (list) =>
    joined(
      list.map((item) => `${left} = ${constant(item)}`),
      "or",
    );
  const made = (name, operand, sql) => ({ value: { [name]: operand }, sql });
  return fc.oneof(
    fc
      .tuple(entryOf(signs), value)
      .map(([[name, sign], item]) => made(name, item, `${left} ${sign} ${constant(item)}`)),
    fc.boolean().map((isNull) => made("isNull", isNull, `(${left} is null) = ${isNull}`)),
    fc
      .array(value, { maxLength: 3 })
      .chain((list) =>
        fc.constantFrom(made("in", list, anyOf(list)), made("notIn", list, `not ${anyOf(list)}`)),
      ),
    fc
      .tuple(value, value)
      .chain(([from, to]) =>
        fc.constantFrom(
          made("between", { from, to }, `${left} between ${constant(from)} and ${constant(to)}`),
          made("notBetween", { from, to }, `${left} not between ${constant(from)} and ${constant(to)}`),
        ),
      ),
    ...(values === text
      ? [
          {
            weight: 3,
            arbitrary: fc
              .tuple(entryOf(textTests), value)
              .map(([[name, sql], item]) => made(name, item, sql(left, `'${item}'`))),
          },
        ]
      : []),
  );
}

const built = new Map();

/** Building the generator costs more than drawing from it, so each is built once. */
export function randomWhere(table, depth = 3, row = "r") {
  const key = `${table} ${depth} ${row}`;
  if (!built.has(key)) built.set(key, buildWhere(table, depth, row));
  return built.get(key);
}

function buildWhere(table, depth, row) {
  const { columns, one, many } = tables[table];
  const members = Object.entries(columns).map(([name, values]) =>
    filter(`${row}.${name}`, values).map((made) => under(name, made)),
  );
  if (depth > 0) {
    const other = `${row}_`;
    const inner = (target, alias) => randomWhere(target, depth - 1, alias);
    const count = ([target, link], sql = "true") =>
      `(select count(case when ${sql} then 1 end) from ${target} ${other} where ${link(row, other)})`;
    members.push(inner(table, row).map((made) => under("not", made, (sql) => `not ${sql}`)));
    for (const word of ["and", "or"]) {
      members.push(
        fc.array(inner(table, row), { maxLength: 3 }).map((list) => ({
          value: { [word]: list.map(({ value }) => value) },
          sql: joined(
            list.map(({ sql }) => sql),
            word,
          ),
        })),
      );
    }
    for (const [name, link] of Object.entries(one))
      members.push(
        inner(link[0], other).map((made) => under(name, made, (sql) => `${count(link, sql)} = 1`)),
      );
    for (const [name, link] of Object.entries(many)) {
      for (const [quantifier, test] of Object.entries({
        some: "> 0",
        none: "= 0",
        every: `= ${count(link)}`,
      })) {
        members.push(
          inner(link[0], other).map((made) =>
            under(
              name,
              under(quantifier, made, (sql) => `${count(link, sql)} ${test}`),
            ),
          ),
        );
      }
      members.push(filter(count(link), small).map((made) => under(name, under("count", made))));
    }
  }
  const selector = ({ value }) => Object.keys(value)[0];
  return fc.uniqueArray(fc.oneof(...members), { selector, minLength: 1, maxLength: 2 }).map((list) => ({
    value: Object.assign({}, ...list.map(({ value }) => value)),
    sql: joined(
      list.map(({ sql }) => sql),
      "and",
    ),
  }));
}

const bookKeys = {
  id: "r.id",
  title: "r.title",
  pages: "r.pages",
  price: "r.price",
  printed: "r.printed",
  lent: "r.lent",
  "author.name": "(select name from author where id = r.author_id)",
  "author.mentor.country":
    "(select m.country from author a join author m on m.id = a.mentor_id where a.id = r.author_id)",
  "author.booksAggregate.count":
    "(select (select count(*) from book where author_id = a.id) from author a where a.id = r.author_id)",
  "author.booksAggregate.avg.pages": "(select avg(pages) from book where author_id = r.author_id)",
  "tagsAggregate.count": "(select count(*) from book_tag where book_id = r.id)",
  "tagsAggregate.sum.id": "(select sum(tag_id) from book_tag where book_id = r.id)",
  "tagsAggregate.max.label": "(select max(label) from tag join book_tag on tag_id = id where book_id = r.id)",
};
const directions = ["ASC", "DESC"].flatMap((way) => [way, `${way}_NULLS_FIRST`, `${way}_NULLS_LAST`]);

function orderKey(sql, way) {
  const [direction, , nulls] = way.split("_");
  return `${nulls ? `${sql} is null ${nulls === "LAST" ? "asc" : "desc"}, ` : ""}${sql} ${direction}`;
}

export const randomBookOrder = fc
  .array(fc.tuple(entryOf(bookKeys), fc.constantFrom(...directions)), { maxLength: 3 })
  .map((keys) => ({
    value: keys.map(([[path], way]) =>
      path.split(".").reduceRight((inner, name) => ({ [name]: inner }), way),
    ),
    sql: [...keys.map(([[, sql], way]) => orderKey(sql, way)), "r.id"].join(", "),
  }));

/** The ways to a list of books: the field that gives the parents, and SQL for the books of one of them. */
export const bookParents = [
  { parents: "authors", link: (id) => `r.author_id = ${id}` },
  { parents: "tags", link: (id) => `r.id in (select book_id from book_tag where tag_id = ${id})` },
];
