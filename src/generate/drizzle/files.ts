import type { CatalogEnum, QualifiedName } from "../../catalog/catalog.js";
import { compareText } from "../../core/collections.js";
import { assertDefined } from "../../core/errors.js";
import type { Column, Model, Relation, Table } from "../../model/model.js";
import { camelCase, wordsOf } from "../../model/naming/words.js";
import { everyRelation } from "../../model/relations/hops.js";
import { isView } from "../../model/tables/keys.js";
import { block, comment, quote } from "../text.js";
import { type DrizzleCore, declaration, drizzleColumn } from "./core.js";
import { mysqlCore } from "./mysql.js";
import { pgCore } from "./postgres.js";
import { sqliteCore } from "./sqlite.js";

const cores = { postgres: pgCore, mysql: mysqlCore, mariadb: mysqlCore, sqlite: sqliteCore };

/** The database that the files are for. */
export interface DrizzleTarget {
  dialect: { name: keyof typeof cores };
  defaultSchema?: string;
}

const reserved =
  "arguments await break case catch class const continue debugger default delete do else enum eval export exports extends false finally for function if implements import in instanceof interface let new null package private protected public require return static super switch this throw true try typeof undefined var void while with yield";

/** Hands out unique identifiers. The generator's own identifiers start with $, which no GraphQL name can. */
function namer(): (wanted: string) => string {
  const taken = new Set(reserved.split(" "));
  return function name(wanted): string {
    return taken.size === taken.add(wanted).size ? name(`${wanted}_`) : wanted;
  };
}

/** Drizzle keeps columns on the table object, where these names are taken. */
const keyOf = ({ field }: { field: string }) =>
  field in Object.prototype || ["_", "getSQL", "enableRLS"].includes(field) ? `${field}_` : field;
const columnList = (holder: string, columns: readonly Column[]) =>
  columns.map((column) => `${holder}.${keyOf(column)}`).join(", ");

const sameLink = (a: Relation, b: Relation) =>
  a.origin === b.origin && a.source === b.source && a.owning === b.owning;

/** Drizzle links rows by equal columns alone, so it would follow a relation with further conditions to the wrong rows. */
const linksByEquality = ({ hops: [hop] }: Relation) =>
  !hop.bySpelling && [hop.fromEnd, hop.toEnd].every((end) => !end?.none && !end?.constants.length);

/** The relations that Drizzle can express: one hop between two tables, each under one name. */
function plainRelations(table: Table, relations = table.relations): Relation[] {
  const plain = relations
    .filter(
      ({ hops, source, target, tree }) =>
        hops.length === 1 && !tree && [source, target].every((each) => !isView(each) && !each.physical),
    )
    .filter(linksByEquality);
  return plain.filter(
    (relation) =>
      plain.find((other) => sameLink(other, relation) && other.target === relation.target) === relation,
  );
}

function constraints(core: DrizzleCore, table: Table, names: ReadonlyMap<Table, string>): string[] {
  const keys = table.uniqueKeys.flatMap(({ index, liveOnly, columns }) => {
    const saidByColumn =
      index?.primary && columns.some(({ catalog }) => core.numbering(catalog) === ".primaryKey()");
    if (!index || liveOnly || saidByColumn) return [];
    const list = columnList("$own", columns);
    return index.primary
      ? `$${core.name}.primaryKey({ name: ${quote(index.name)}, columns: [${list}] })`
      : `$${core.name}.unique(${quote(index.name)}).on(${list})`;
  });
  const foreign = plainRelations(table, everyRelation(table))
    .filter(({ owning, enforced }) => owning && enforced)
    .map(
      ({ origin, target, hops: [{ from, to }] }) =>
        `$${core.name}.foreignKey({ name: ${quote(origin)}, columns: [${columnList("$own", from)}], foreignColumns: [${columnList(assertDefined(names.get(target)), to)}] })`,
    );
  return [...keys, ...foreign];
}

function relationText(relation: Relation, names: ReadonlyMap<Table, string>): string | undefined {
  const {
    source,
    target,
    many,
    hops: [{ from, to }],
  } = relation;
  const [own, other] = [source, target].map((table) => `$tables.${names.get(table)}`) as [string, string];
  const linkName = (child: Table, columns: readonly Column[], parent: Table) =>
    quote(`${child.name}(${columns.map(({ name }) => name).join()}) ${parent.name}`);
  const fields = `fields: [${columnList(own, from)}], references: [${columnList(other, to)}]`;
  if (relation.owning)
    return `$is.one(${other}, { ${fields}, relationName: ${linkName(source, from, target)} })`;
  // Drizzle finds a list through the relation that points back.
  const back = plainRelations(target).filter((each) => each.target === source && each !== relation);
  if (!many)
    return back.length === 1 && source !== target && back[0]?.owning
      ? `$is.one(${other})`
      : `$is.one(${other}, { ${fields} })`;
  const paired = back.some(
    ({ owning, hops: [hop] }) =>
      owning && linkName(target, hop.from, source) === linkName(target, to, source),
  );
  return paired ? `$is.many(${other}, { relationName: ${linkName(target, to, source)} })` : undefined;
}

/** Drizzle table and relation files for the exposed tables, with every column, hidden ones too. */
export function drizzleFiles({ tables }: Model, target?: DrizzleTarget): Record<string, string> {
  const core = cores[target?.dialect.name ?? "postgres"];
  const inSchema = (subject: QualifiedName, kind: string) =>
    declaration(core, subject, kind, target?.defaultSchema ?? "public");
  const name = namer();
  const names = new Map(tables.map((table) => [table, name(table.stems.many)]));
  const natives = [
    ...new Set(tables.flatMap((table) => table.columns.flatMap(({ type }) => type.enum ?? []))),
  ].filter(() => core.namedEnums);
  natives.sort((a, b) => compareText(`${a.schema}.${a.name}`, `${b.schema}.${b.name}`));
  const enums = new Map<CatalogEnum | undefined, string>(
    natives.map((each) => [each, name(`${camelCase(wordsOf(each.name))}Enum`)]),
  );

  const enumTexts = natives.map(
    (each) =>
      `${comment(each.comment)}export const ${enums.get(each)} = ${inSchema(each, "enum")}, [${each.labels.map(quote).join(", ")}]);\n`,
  );
  const tableTexts = tables.flatMap((table) => {
    const stored = table.physical
      ? [...table.physical].map(([own, catalog]) => ({ constant: name(camelCase(wordsOf(own))), catalog }))
      : [{ constant: names.get(table), catalog: table.catalog }];
    return stored.map(({ constant, catalog }) => {
      const columns = table.columns.map((column) => {
        const facts = {
          ...assertDefined(catalog.columns.find((each) => each.name === column.name)),
          type: column.type,
        };
        return `${comment(column.description, "  ")}  ${keyOf(column)}: ${drizzleColumn(core, facts, enums.get(column.type.enum))},`;
      });
      const head = `${comment(table.description)}export const ${constant} = `;
      if (isView(table)) return `${head}${inSchema(catalog, catalog.kind)}, ${block(columns)}).existing();\n`;
      const extras = table.physical ? [] : constraints(core, table, names);
      const config =
        extras.length > 0
          ? `, ($own): $${core.name}.${core.constraintType}[] => [\n${extras.map((each) => `  ${each},\n`).join("")}]`
          : "";
      return `${head}${inSchema(catalog, "table")}, ${block(columns)}${config});\n`;
    });
  });
  const body = [...enumTexts, ...tableTexts].join("\n");
  const used = (identifier: string) => body.includes(`${identifier}(`) || body.includes(`${identifier}.raw(`);
  const preamble = [
    ...(used("$sql") ? ['import { sql as $sql } from "drizzle-orm";'] : []),
    `import * as $${core.name} from "drizzle-orm/${core.name}-core";\n`,
    ...Object.entries(core.customTypes).flatMap(([identifier, text]) =>
      used(identifier) ? `${text}\n` : [],
    ),
  ];

  const relationTexts = tables.flatMap((table) => {
    const members = plainRelations(table).flatMap((relation) => {
      const text = relationText(relation, names);
      return text ? `  ${keyOf(relation)}: ${text},` : [];
    });
    const own = names.get(table);
    return members.length > 0
      ? `export const ${name(`${own}Relations`)} = $relations($tables.${own}, ($is) => (${block(members)}));\n`
      : [];
  });
  const imports =
    'import { relations as $relations } from "drizzle-orm";\nimport * as $tables from "./tables.js";\n';
  return {
    "drizzle/tables.ts": `${preamble.join("\n")}\n${body}`,
    "drizzle/relations.ts":
      relationTexts.length > 0 ? [imports, ...relationTexts].join("\n") : "export {};\n",
  };
}
