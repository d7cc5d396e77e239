import { selectedKinds, translateExpressions } from "./expressions.js";
import { mask, split } from "./syntax.js";
import { Tables } from "./tables.js";

export class Native extends String {}

/** Marks SQL that is already in the dialect of the database under test, so it is not translated. */
export const native = (text) => new Native(text);

/** A quoted instant as the same moment in UTC with no zone, which is how MySQL takes it and SQLite writes it. */
function inUtc(literal) {
  const [, day, clock = "00:00", fraction = "", hours = "+00", minutes = "00"] =
    /^'(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)|(?=Z))(\.\d+)?(?:Z|([+-]\d\d)(?::(\d\d))?)?'$/.exec(
      literal,
    ) ?? [];
  if (!day) return literal;
  const moment = new Date(`${day}T${clock}${hours}:${minutes}`).toISOString();
  return `'${moment.slice(0, 10)} ${moment.slice(11, 19)}${fraction}'`;
}

const asBytes = (literal) => literal.replace(/^'\\x((?:[\da-f]{2})*)'$/, "x'$1'");

const quoted = (value) => (typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : String(value));

/** A value as PostgreSQL's driver would give it. */
function asPostgres(value, { kind, scale }) {
  if (value === null) return null;
  if (kind === "boolean") return Number(value) !== 0;
  if (kind === "number") return Number(value);
  if (kind === "text") return String(value);
  if (kind === "json" && typeof value === "string") return JSON.parse(value);
  if (kind === "time") return new Date(/^[\d-]+$|Z$/.test(value) ? value : `${value.replace(" ", "T")}Z`);
  if (scale) return Number(value).toFixed(Number(scale));
  return typeof value === "bigint" ? Number(value) : value;
}

/**
 * Rewrites the tests' PostgreSQL for one MariaDB, MySQL or SQLite database. It changes spelling, never meaning:
 * what it does not know is an error here, or reaches the database as it is and fails there.
 */
export class Translator {
  #indexes = 0;

  constructor(target) {
    this.family = target === "sqlite" ? "sqlite" : "mysql";
    this.tables = new Tables(target);
  }

  /** The statements of a script. */
  script(text) {
    const { masked, restore } = mask(text);
    return split(masked, ";").flatMap((statement) =>
      this.#statement(statement, masked, (sql) => restore(sql, (literal) => asBytes(inUtc(literal)))),
    );
  }

  /** One statement with its parameters in place, and a function that makes its rows look like PostgreSQL's. */
  query(text, parameters) {
    const whole =
      parameters.length > 0 ? text.replace(/\$(\d+)/g, (_, at) => quoted(parameters[at - 1])) : text;
    const [statement, ...more] = this.script(whole);
    if (more.length > 0) throw new Error(`This is more than one statement: ${text}`);
    const kinds = selectedKinds(mask(whole).masked);
    function readRows(rows, columns) {
      const isAligned = kinds.length === columns.length;
      const described = columns.map((column, at) => ({
        ...column,
        kind: (isAligned && kinds[at]) || column.kind,
      }));
      const nameOf = ({ name }) =>
        /^(?:cast\()?(?:\w+\.)?(\w+)(?:\([^()]*\))?(?: as \w+\))?$/.exec(name)?.[1] ?? name;
      return rows.map((row) =>
        Object.fromEntries(described.map((column, at) => [nameOf(column), asPostgres(row[at], column)])),
      );
    }
    return { statement, readRows };
  }

  #statement(statement, script, restore) {
    const { tables, family } = this;
    const plain = (sql) => restore(translateExpressions(sql, family));
    if (/^create table\b/.test(statement)) return tables.create(statement, script, restore);
    if (/^insert into\b/.test(statement)) return plain(tables.withColumnNames(statement, restore));
    if (statement === "analyze" && family === "mysql") return [];

    const [, enumName, labels] = /^create type (\S+) as enum\s*(.*)$/s.exec(statement) ?? [];
    if (enumName && family === "mysql") {
      tables.enums.set(enumName, `enum${restore(labels)}`);
      return [];
    }
    const [, alter, added] = /^(alter table \S+ add) (?:column )?(.*)$/s.exec(statement) ?? [];
    if (/^(constraint|foreign key|unique|primary key|check)\b/.test(added))
      return `${plain(alter)} ${tables.constraint(added, restore)}`;
    if (added) {
      const { definition, constraints } = tables.column(added, { script, restore });
      tables.columns.get(restore(alter.split(" ")[2]))?.push(definition.split(" ")[0]);
      const parts = [definition, ...constraints.map((constraint) => tables.constraint(constraint, restore))];
      return parts.map((part) => `${plain(alter)} ${part}`);
    }
    return plain(
      statement.replace(
        /^(create (?:unique )?index) on\b/,
        (_, start) => `${start} index_${++this.#indexes} on`,
      ),
    );
  }
}
