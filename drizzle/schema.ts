// The demo: the tables of a small shop's back office. Rowgate does not read this file. It finds
// everything in the database, so the column names below are all that switches its behaviours on.
//
// Kept databases have already run the released migrations, so those never change. To alter a table,
// edit it here and run `npm run migration -- --name what_changed`.
import { sql } from "drizzle-orm";
import {
  type AnyPgColumn,
  boolean,
  check,
  index,
  integer,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";

const identity = () => integer("id").primaryKey().generatedByDefaultAsIdentity();
const instant = (name: string) => timestamp(name, { withTimezone: true });
const money = (name: string) => numeric(name, { precision: 10, scale: 2 });

/** Updates must name the version that they read. */
const versioned = { version: integer("version").notNull().default(1) };
/** Deleting marks the row, and it can be restored. */
const softDeletable = { deletedAt: instant("deleted_at") };
/** Rowgate fills both. The defaults serve rows that are inserted with SQL. */
const stamped = {
  createdAt: instant("created_at").notNull().defaultNow(),
  updatedAt: instant("updated_at").notNull().defaultNow(),
};

export const userStatus = pgEnum("user_status", ["invited", "active", "suspended"]);
export const orderStatus = pgEnum("order_status", ["pending", "paid", "shipped", "delivered", "cancelled"]);

export const users = pgTable(
  "users",
  {
    id: identity(),
    account: text("account").notNull(),
    displayName: text("display_name").notNull(),
    email: text("email"),
    passwordHash: text("password_hash"),
    status: userStatus("status").notNull().default("active"),
    ...versioned,
    ...stamped,
    ...softDeletable,
  },
  // Partial, so that deleting a user frees the account name.
  (table) => [uniqueIndex("users_live_account_unique").on(table.account).where(sql`deleted_at is null`)],
);

export const roles = pgTable("roles", {
  id: identity(),
  code: text("code").notNull().unique(),
  name: text("name").notNull(),
  description: text("description"),
});

export const permissions = pgTable("permissions", {
  id: identity(),
  code: text("code").notNull().unique(),
  description: text("description"),
});

export const userRoles = pgTable(
  "user_roles",
  {
    userId: integer("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    roleId: integer("role_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ columns: [table.userId, table.roleId] }),
    index("user_roles_role_id_index").on(table.roleId),
  ],
);

export const rolePermissions = pgTable(
  "role_permissions",
  {
    roleId: integer("role_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
    permissionId: integer("permission_id")
      .notNull()
      .references(() => permissions.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ columns: [table.roleId, table.permissionId] }),
    index("role_permissions_permission_id_index").on(table.permissionId),
  ],
);

export const menus = pgTable(
  "menus",
  {
    id: identity(),
    parentId: integer("parent_id").references((): AnyPgColumn => menus.id),
    title: text("title").notNull(),
    path: text("path"),
    position: integer("position").notNull().default(0),
    visible: boolean("visible").notNull().default(true),
    permissionId: integer("permission_id").references(() => permissions.id),
  },
  (table) => [
    index("menus_parent_id_index").on(table.parentId),
    index("menus_permission_id_index").on(table.permissionId),
  ],
);

export const products = pgTable(
  "products",
  {
    id: identity(),
    sku: text("sku").notNull().unique(),
    name: text("name").notNull(),
    price: money("price").notNull(),
    stock: integer("stock").notNull().default(0),
    tags: text("tags").array().notNull().default(sql`'{}'`),
    attributes: jsonb("attributes").notNull().default({}),
    ...versioned,
    ...stamped,
    ...softDeletable,
  },
  () => [check("products_price_check", sql`price >= 0`), check("products_stock_check", sql`stock >= 0`)],
);

export const orders = pgTable(
  "orders",
  {
    // With no default, Rowgate makes a version 7 uuid.
    id: uuid("id").primaryKey(),
    userId: integer("user_id")
      .notNull()
      .references(() => users.id),
    status: orderStatus("status").notNull().default("pending"),
    placedAt: instant("placed_at").notNull().defaultNow(),
    note: text("note"),
    ...versioned,
    ...stamped,
    ...softDeletable,
  },
  (table) => [
    index("orders_user_id_index").on(table.userId),
    index("orders_placed_at_index").on(table.placedAt),
  ],
);

export const orderLines = pgTable(
  "order_lines",
  {
    id: identity(),
    orderId: uuid("order_id")
      .notNull()
      .references(() => orders.id, { onDelete: "cascade" }),
    productId: integer("product_id")
      .notNull()
      .references(() => products.id),
    quantity: integer("quantity").notNull(),
    unitPrice: money("unit_price").notNull(),
    amount: numeric("amount", { precision: 20, scale: 2 })
      .notNull()
      .generatedAlwaysAs(sql`quantity * unit_price`),
    ...softDeletable,
  },
  (table) => [
    index("order_lines_order_id_index").on(table.orderId),
    index("order_lines_product_id_index").on(table.productId),
    check("order_lines_quantity_check", sql`quantity > 0`),
    check("order_lines_unit_price_check", sql`unit_price >= 0`),
  ],
);
