import { translateExpressions } from "./expressions.js";
import { outline, partner, split } from "./syntax.js";

const name = String.raw`(?:"\d+"|[\p{L}\w$]+)`;
const columnPattern = new RegExp(
  String.raw`^(${name})\s+(double precision|${name})(\s*\([\d, ]+\))?(.*)$`,
  "su",
);
const referencePattern = new RegExp(
  String.raw`\breferences\s+(${name})(\s*\([^)]*\))?((?:\s+on (?:delete|update) (?:cascade|restrict|set null|no action))*)`,
  "u",
);
const isConstraint = (item) => /^(constraint|primary key|unique|foreign key|check)\b/.test(item);

const sameEverywhere = "smallint bigint boolean date char varchar numeric decimal".split(" ");

/** PostgreSQL's types as each database declares them. `size` is "(3)" or the like. */
function typesOf(target, size, isKeyed) {
  const shared = {
    int2: "smallint",
    int: "int",
    integer: "int",
    int4: "int",
    int8: "bigint",
    bool: "boolean",
    json: "json",
    jsonb: "json",
  };
  if (target === "sqlite") {
    const kept = Object.fromEntries(["text", "uuid", "time", "timestamptz"].map((type) => [type, type]));
    const floats = { real: "real", float4: "real", float8: "double", "double precision": "double" };
    // SQLite's INT and INTEGER are 64 bits wide.
    const integers = { int: "int4", integer: "int4", int4: "int4" };
    return { ...shared, ...integers, ...kept, ...floats, bytea: "blob", timestamp: "datetime" };
  }
  const precision = size || "(6)";
  return {
    ...shared,
    ...{ real: "float", float4: "float", float8: "double", "double precision": "double" },
    // Only a bounded string can be in a key or have a default.
    text: isKeyed ? "varchar(190)" : "mediumtext",
    bytea: isKeyed ? "varbinary(190)" : "mediumblob",
    uuid: target === "mariadb" ? "uuid" : "char(36)",
    time: `time${precision}`,
    timestamp: `datetime${precision}`,
    timestamptz: `timestamp${precision}`,
  };
}

/** Turns PostgreSQL's table definitions into another database's, and remembers what later ones refer to. */
export class Tables {
  #primaryKeys = new Map();
  columns = new Map();
  enums = new Map();

  constructor(readonly target) {}

  get #family() {
    return this.target === "sqlite" ? "sqlite" : "mysql";
  }

  /** `script` is the whole masked script, which may index a column later on. */
  create(statement, script, restore) {
    const open = statement.indexOf("(");
    const close = partner(statement, open);
    const table = statement.slice(0, open).trim().split(/\s+/).at(-1);
    const items = split(statement.slice(open + 1, close), ",");
    const primaryKey =
      items.map((item) => /^(?:constraint \S+ )?primary key\s*\((.*)\)/.exec(item)?.[1]).find(Boolean) ??
      items.find((item) => /\bprimary key\b/.test(item))?.split(/\s/)[0];
    this.#primaryKeys.set(restore(table), primaryKey && restore(primaryKey));
    const context = { script, restore, primaryKey: split(restore(primaryKey ?? ""), ",") };
    const columns = items.filter((item) => !isConstraint(item)).map((item) => this.column(item, context));
    this.columns.set(
      restore(table),
      columns.map((column) => restore(column.name)),
    );
    const constraints = [...columns.flatMap((column) => column.constraints), ...items.filter(isConstraint)];
    const body = [
      ...columns.map((column) => column.definition),
      ...constraints.map((constraint) => this.constraint(constraint, restore)),
    ];
    return `${this.#finish(statement.slice(0, open), restore)}(${body.join(", ")})${statement.slice(close + 1)}`;
  }

  /** PostgreSQL lets an INSERT that names no columns leave the last ones out. */
  withColumnNames(statement, restore) {
    const found = /^(insert into (\S+))\s+(values\s*|select\s)(.*)$/s.exec(statement);
    const names = found && this.columns.get(restore(found[2]));
    if (!names) return statement;
    const [, start, , word, rest] = found;
    const row = word.startsWith("values")
      ? rest.slice(1, partner(rest, 0))
      : rest.slice(0, outline(rest).search(/\sfrom\s|$/));
    if (row.trim() === "*") return statement;
    const given = names.slice(0, split(row, ",").length);
    return given.length === names.length ? statement : `${start} (${given.join(", ")}) ${word}${rest}`;
  }

  #finish(text, restore) {
    return restore(translateExpressions(text, this.#family));
  }

  /** MySQL wants the referenced columns named. */
  constraint(text, restore) {
    const found = referencePattern.exec(text);
    if (!found || found[2]) return this.#finish(text, restore);
    const at = found.index + found[0].length - found[3].length;
    const key = this.#primaryKeys.get(restore(found[1]));
    return `${this.#finish(text.slice(0, at), restore)} (${key})${this.#finish(text.slice(at), restore)}`;
  }

  column(item, { script, restore, primaryKey = [] }) {
    const [, column, declared, size = "", tail] = columnPattern.exec(item) ?? [];
    if (!column || tail.startsWith("[")) throw new Error(`This column has no translation: ${restore(item)}`);
    const isSqlite = this.target === "sqlite";
    const identity = /\s+generated (always|by default) as identity/;
    const isCounter = /^(big|small)?serial$/.test(declared) || identity.test(tail);
    const type = declared.replace(/^serial$/, "int").replace(/^(big|small)serial$/, "$1int");
    const constraints = [];
    let rest = tail.replace(identity, "");

    if (isSqlite && isCounter) {
      if (!/\bprimary key\b/.test(rest))
        throw new Error(`SQLite counts only in a primary key: ${restore(item)}`);
      return {
        name: column,
        definition: `${restore(column)} integer primary key autoincrement`,
        constraints,
      };
    }
    // SQLite lets a primary key hold NULL.
    if (isSqlite && primaryKey.includes(restore(column)) && !/not null/.test(rest)) rest = ` not null${rest}`;
    if (isCounter) rest = ` auto_increment${rest}`;
    if (!isSqlite) {
      // MySQL 8 ignores a reference beside a column, and allows a check there to name no other column.
      rest = rest.replace(referencePattern, (reference) => {
        constraints.push(`foreign key (${column}) ${reference}`);
        return "";
      });
    }
    const listed = new RegExp(String.raw`(unique|key|index[^;(]*)\s*\(([^)]*[\s,(])?${column}[\s,)]`);
    const isKeyed = /\b(primary key|unique|references|default)\b/.test(tail) || listed.test(script);
    const stored = this.#type(type, size, isKeyed, restore(item));
    if (stored === "json") rest = rest.replace(/\bdefault ('\d+')/, "default ($1)");
    if (!isSqlite && size) rest = rest.replace("now()", `current_timestamp${size}`);
    const binary = { sqlite: "binary", mysql: "utf8mb4_0900_bin", mariadb: "utf8mb4_nopad_bin" }[this.target];
    const options = this.#finish(rest, restore).replace('collate "C"', `collate ${binary}`);
    return { name: column, definition: `${this.#finish(column, restore)} ${stored}${options}`, constraints };
  }

  #type(type, size, isKeyed, item) {
    const isUnbounded = /^(numeric|decimal|varchar)$/.test(type) && !size && this.target !== "sqlite";
    const known = sameEverywhere.includes(type) && !isUnbounded ? type + size : undefined;
    const stored = known ?? this.enums.get(type) ?? typesOf(this.target, size, isKeyed)[type];
    if (!stored) throw new Error(`${this.target} has no type for: ${item}`);
    return stored;
  }
}
