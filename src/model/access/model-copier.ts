import { getOrCreate } from "../../core/collections.js";
import type {
  Column,
  ColumnConstant,
  Hop,
  HopEnd,
  Model,
  Relation,
  Routine,
  Table,
  Tenancy,
} from "../model.js";
import { everyRelation } from "../relations/hops.js";
import { offersAnyOperation } from "../tables/table-operations.js";

/** The model's tables, and the synthetic tables that describe functions' results. */
export function everyTable({
  tables,
  routines,
}: {
  tables: readonly Table[];
  routines: readonly Routine[];
}): Table[] {
  return [...new Set([...tables, ...routines.map((routine) => routine.table)])];
}

/** Freezes the model's parts. The walk that applies rules to a plan does not descend into frozen objects. */
export function freezeModel(model: Model, tables = everyTable(model)): Model {
  for (const routine of model.routines) Object.freeze(routine);
  for (const table of tables) {
    for (const part of [table, ...table.columns, ...everyRelation(table)]) Object.freeze(part);
  }
  return Object.freeze(model);
}

/** Copies each part of a model once, so that a restricted model can change its copies. */
export class ModelCopier {
  readonly #tables = new Map<Table, Table>();
  readonly #columns = new Map<Column, Column>();
  readonly #relations = new Map<Relation, Relation>();

  readonly column = (column: Column): Column => getOrCreate(this.#columns, column, () => ({ ...column }));

  readonly table = (table: Table): Table => getOrCreate(this.#tables, table, () => ({ ...table }));

  readonly #constant = ({ column, value }: ColumnConstant): ColumnConstant => ({
    column: this.column(column),
    value,
  });

  readonly #end = (end: HopEnd | undefined): HopEnd | undefined =>
    end && {
      ...end,
      constants: end.constants.map(this.#constant),
      none: end.none && this.#constant(end.none),
    };

  readonly #hop = (hop: Hop): Hop => ({
    ...hop,
    from: hop.from.map(this.column),
    target: this.table(hop.target),
    to: hop.to.map(this.column),
    fromEnd: this.#end(hop.fromEnd),
    toEnd: this.#end(hop.toEnd),
  });

  readonly relation = (relation: Relation): Relation =>
    getOrCreate(this.#relations, relation, () => ({
      ...relation,
      source: this.table(relation.source),
      target: this.table(relation.target),
      hops: relation.hops.map(this.#hop) as Relation["hops"],
      nested: structuredClone(relation.nested),
    }));

  tenancy({ claim, column, parent, links }: Tenancy): Tenancy {
    return {
      claim,
      column: column && this.column(column),
      parent: parent && this.relation(parent),
      links: links.map(({ name, hop }) => ({ name, hop: this.#hop(hop) })),
    };
  }

  model(model: Model): Model {
    for (const table of everyTable(model)) this.#fill(table);
    return {
      ...model,
      tables: model.tables.map(this.table),
      routines: model.routines.map((routine) => ({ ...routine, table: this.table(routine.table) })),
      locate: (schema, name) => {
        const found = model.locate(schema, name);
        const table = found && this.table(found.table);
        // An error must not name a table that the restricted model leaves out.
        return table && offersAnyOperation(table) ? { ...found, table } : undefined;
      },
    };
  }

  #fill(table: Table): void {
    const { column } = this;
    const { key, version, softDelete, readableTables } = table;
    Object.assign(this.table(table), {
      columns: table.columns.map(column),
      key: key?.map(column),
      uniqueKeys: table.uniqueKeys.map((each) => ({ ...each, columns: each.columns.map(column) })),
      relations: table.relations.map(this.relation),
      hiddenRelations: table.hiddenRelations?.map(this.relation),
      searched: table.searched.map(column),
      fullText: table.fullText && { ...table.fullText, columns: table.fullText.columns.map(column) },
      updates: table.updates.map((update) =>
        Object.freeze({ ...update, set: new Map([...update.set].map(([own, sql]) => [column(own), sql])) }),
      ),
      can: { ...table.can },
      readableTables: readableTables && (() => readableTables().map(this.table)),
      version: version && column(version),
      softDelete: softDelete && {
        ...softDelete,
        column: column(softDelete.column),
        cascade: softDelete.cascade.map(this.relation),
      },
    } satisfies Partial<Table>);
  }
}
