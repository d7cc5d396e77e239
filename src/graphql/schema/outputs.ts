import type { Model, Relation, Table } from "../../model/model.js";
import { isNullable, measureScalar } from "../../plan/operand.js";
import { columnMember, describe, isAlwaysThere, measureMembers, readableColumns } from "./columns.js";
import { type Kit, listOf, type Member, type Members, membersFor, type Ref } from "./kit.js";
import { deletedArgument, type ReadForm, readArguments } from "./read-inputs.js";
import { computedFields } from "./snippets.js";

const count: Member = { type: "Int", required: true };
const flag: Member = { type: "Boolean", required: true };
const globalId: Member = { type: "ID", required: true, description: "The row's global id, for `node`." };

/** The output types of tables. */
export class Outputs {
  /** The type of each object that `node` returned. */
  readonly #nodeTypes = new WeakMap<object, string>();

  constructor(
    private readonly kit: Kit,
    private readonly model: Model,
  ) {}

  node(): Ref {
    return this.kit.interface("Node", "A row that has a key.", { _id: globalId }, (row) =>
      this.#nodeTypes.get(row),
    );
  }

  noteNode(row: object, tableName: string): void {
    const table = this.model.tables.find(({ name }) => name === tableName);
    if (table) this.#nodeTypes.set(row, table.types.row);
  }

  row(table: Table): Ref {
    const members = (): Members => ({
      _id: table.key && globalId,
      ...membersFor(readableColumns(table), (column) => [
        column.field,
        columnMember(this.kit, column, isAlwaysThere(column)),
      ]),
      ...computedFields(this.kit, table),
      ...Object.assign({}, ...table.relations.map((relation) => this.#relation(relation))),
    });
    return this.kit.object(
      table.types.row,
      describe(table, table.name, table.types.row),
      members,
      table.key ? [this.node()] : [],
    );
  }

  /** A field that reads a table's rows in one of the forms. */
  read(table: Table, form: ReadForm): Member {
    return {
      ...this.#result(table, form),
      required: true,
      args: readArguments(this.kit, table, form, this.model.limits.maxRows),
    };
  }

  batch(table: Table): Ref {
    return this.kit.object(table.types.batch, undefined, () => ({
      affectedCount: count,
      nodes: table.can.read && listOf(this.row(table), true),
    }));
  }

  #relation({
    target,
    many,
    nullable,
    field,
    connectionField,
    aggregateField,
    groupedField,
  }: Relation): Members {
    if (!many)
      return {
        [field]: { type: this.row(target), required: !nullable, args: deletedArgument(this.kit, target) },
      };
    const forms = Object.entries({
      list: field,
      connection: connectionField,
      aggregate: aggregateField,
      grouped: groupedField,
    });
    return membersFor(
      forms.filter(([, name]) => name),
      ([form, name]) => [String(name), this.read(target, form as ReadForm)],
    );
  }

  #measures(table: Table): Members {
    const { kit } = this;
    const { countDistinct, sum, avg, extreme } = table.types;
    const names = { countDistinct, sum, avg, min: extreme, max: extreme };
    const measures = measureMembers(
      table,
      (name, members) => ({ type: kit.object(names[name], undefined, members), required: true }),
      (measure) => ({ type: kit.leaf(measureScalar(measure)), required: !isNullable(measure) }),
    );
    return { count, ...measures };
  }

  #result(table: Table, form: ReadForm): Member {
    const { kit } = this;
    const { types } = table;
    const nodes = listOf(this.row(table), true);
    const object = (name: string, members: () => Members) => ({
      type: kit.object(name, undefined, members),
      required: true,
    });
    switch (form) {
      case "list":
        return nodes;
      case "page":
        return object(types.page, () => ({
          nodes,
          totalCount: count,
          page: count,
          size: count,
          pageCount: count,
          hasNextPage: flag,
          hasPreviousPage: flag,
        }));
      case "aggregate":
        return object(types.aggregate, () => this.#measures(table));
      case "grouped": {
        const key = () =>
          membersFor(readableColumns(table), (column) => [column.field, columnMember(kit, column, false)]);
        return listOf(
          object(types.grouped, () => ({ key: object(types.groupKey, key), ...this.#measures(table) })).type,
        );
      }
      case "connection": {
        const cursor = { type: "String" };
        const edge = object(types.edge, () => ({
          cursor: { ...cursor, required: true },
          node: { type: nodes.type, required: true },
        }));
        const pageInfo = object("PageInfo", () => ({
          hasNextPage: flag,
          hasPreviousPage: flag,
          startCursor: cursor,
          endCursor: cursor,
        }));
        return object(types.connection, () => ({
          edges: listOf(edge.type, true),
          nodes,
          totalCount: count,
          pageInfo,
        }));
      }
    }
  }
}
