// Written by `npm run codegen`. Do not edit.
/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { TypedDocumentNode as DocumentNode } from '@graphql-typed-document-node/core';
/** How long ago the time was, by the database's clock. */
export type AgoFilter = {
  /** Older than this. */
  gt?: string | null | undefined;
  /** At least this old. */
  gte?: string | null | undefined;
  /** Younger than this. */
  lt?: string | null | undefined;
  /** At most this old. */
  lte?: string | null | undefined;
};

export type BooleanFilter = {
  between?: BooleanRange | null | undefined;
  eq?: boolean | null | undefined;
  gt?: boolean | null | undefined;
  gte?: boolean | null | undefined;
  in?: Array<boolean> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: boolean | null | undefined;
  lte?: boolean | null | undefined;
  ne?: boolean | null | undefined;
  notBetween?: BooleanRange | null | undefined;
  notIn?: Array<boolean> | null | undefined;
};

/** Both ends are included. */
export type BooleanRange = {
  from: boolean;
  to: boolean;
};

export type DateTimeFilter = {
  ago?: AgoFilter | null | undefined;
  between?: DateTimeRange | null | undefined;
  eq?: string | null | undefined;
  gt?: string | null | undefined;
  gte?: string | null | undefined;
  in?: Array<string> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: string | null | undefined;
  lte?: string | null | undefined;
  ne?: string | null | undefined;
  notBetween?: DateTimeRange | null | undefined;
  notIn?: Array<string> | null | undefined;
};

/** Both ends are included. */
export type DateTimeRange = {
  from: string;
  to: string;
};

export type DecimalFilter = {
  between?: DecimalRange | null | undefined;
  eq?: string | number | null | undefined;
  gt?: string | number | null | undefined;
  gte?: string | number | null | undefined;
  in?: Array<string | number> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: string | number | null | undefined;
  lte?: string | number | null | undefined;
  ne?: string | number | null | undefined;
  notBetween?: DecimalRange | null | undefined;
  notIn?: Array<string | number> | null | undefined;
};

/** Both ends are included. */
export type DecimalRange = {
  from: string | number;
  to: string | number;
};

export type IntFilter = {
  between?: IntRange | null | undefined;
  eq?: number | null | undefined;
  gt?: number | null | undefined;
  gte?: number | null | undefined;
  in?: Array<number> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: number | null | undefined;
  lte?: number | null | undefined;
  ne?: number | null | undefined;
  notBetween?: IntRange | null | undefined;
  notIn?: Array<number> | null | undefined;
};

/** Both ends are included. */
export type IntRange = {
  from: number;
  to: number;
};

export type JsonFilter = {
  at?: JsonPathFilter | null | undefined;
  containedBy?: unknown;
  contains?: unknown;
  eq?: unknown;
  hasAllKeys?: Array<string> | null | undefined;
  hasAnyKey?: Array<string> | null | undefined;
  hasKey?: string | null | undefined;
  in?: Array<unknown> | null | undefined;
  isNull?: boolean | null | undefined;
  ne?: unknown;
  notIn?: Array<unknown> | null | undefined;
};

/** Edits to a JSON value, in the order merge, set, remove, append. NULL counts as empty. */
export type JsonPatch = {
  /** Adds each value to the end of an array, and makes a missing array. */
  append?: Array<JsonPatchEntry> | null | undefined;
  /** An RFC 7396 merge patch, in which null removes a key. */
  merge?: unknown;
  /** Removes the key at each path, if it is there. */
  remove?: Array<Array<string>> | null | undefined;
  /** Writes each value, and makes its missing parents. */
  set?: Array<JsonPatchEntry> | null | undefined;
};

export type JsonPatchEntry = {
  /** Object keys, from the outermost. A key of digits is still a key. */
  path: Array<string>;
  /** It must be given. Null is JSON null. */
  value?: unknown;
};

/** A test of the value at a path. Ordering holds only between values of one JSON type. */
export type JsonPathFilter = {
  between?: JsonRange | null | undefined;
  containedBy?: unknown;
  contains?: unknown;
  eq?: unknown;
  gt?: unknown;
  gte?: unknown;
  in?: Array<unknown> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: unknown;
  lte?: unknown;
  ne?: unknown;
  notBetween?: JsonRange | null | undefined;
  notIn?: Array<unknown> | null | undefined;
  /** Object keys and array positions. */
  path: Array<string>;
};

/** Both ends are included. */
export type JsonRange = {
  from: unknown;
  to: unknown;
};

export type MenuColumn =
  | 'id'
  | 'parentId'
  | 'path'
  | 'permissionId'
  | 'position'
  | 'title'
  | 'visible';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type MenuConnectOrCreate = {
  input: MenuCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<MenuColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type MenuCreateInput = {
  id?: number | null | undefined;
  menusByParent?: MenuMenusByParentOnCreate | null | undefined;
  parent?: MenuParentOnCreate | null | undefined;
  parentId?: number | null | undefined;
  /** The page that it opens. Null for a heading. */
  path?: string | null | undefined;
  permission?: MenuPermissionOnCreate | null | undefined;
  /** The permission that its page needs, if any. */
  permissionId?: number | null | undefined;
  /** Its place among the entries with the same parent. */
  position?: number | null | undefined;
  title: string;
  visible?: boolean | null | undefined;
};

export type MenuDelete = {
  id: number;
};

/** Amounts that the database adds. */
export type MenuIncrementInput = {
  /** Its place among the entries with the same parent. */
  position?: number | null | undefined;
};

/** The columns of exactly one unique key. */
export type MenuKeyInput = {
  id?: number | null | undefined;
};

export type MenuManyWhere = {
  count?: IntFilter | null | undefined;
  every?: MenuWhere | null | undefined;
  none?: MenuWhere | null | undefined;
  some?: MenuWhere | null | undefined;
};

export type MenuMenusByParentOnCreate = {
  connect?: Array<MenuKeyInput> | null | undefined;
  connectOrCreate?: Array<MenuConnectOrCreate> | null | undefined;
  create?: Array<MenuCreateInput> | null | undefined;
};

export type MenuMenusByParentOnUpdate = {
  connect?: Array<MenuKeyInput> | null | undefined;
  connectOrCreate?: Array<MenuConnectOrCreate> | null | undefined;
  create?: Array<MenuCreateInput> | null | undefined;
  delete?: Array<MenuDelete> | null | undefined;
  disconnect?: Array<MenuKeyInput> | null | undefined;
  set?: Array<MenuKeyInput> | null | undefined;
  update?: Array<MenuUpdate> | null | undefined;
};

export type MenuParentOnCreate = {
  connect?: MenuKeyInput | null | undefined;
  connectOrCreate?: MenuConnectOrCreate | null | undefined;
  create?: MenuCreateInput | null | undefined;
};

export type MenuParentOnUpdate = {
  connect?: MenuKeyInput | null | undefined;
  connectOrCreate?: MenuConnectOrCreate | null | undefined;
  create?: MenuCreateInput | null | undefined;
  disconnect?: boolean | null | undefined;
};

export type MenuPermissionOnCreate = {
  connect?: PermissionKeyInput | null | undefined;
  connectOrCreate?: PermissionConnectOrCreate | null | undefined;
  create?: PermissionCreateInput | null | undefined;
};

export type MenuPermissionOnUpdate = {
  connect?: PermissionKeyInput | null | undefined;
  connectOrCreate?: PermissionConnectOrCreate | null | undefined;
  create?: PermissionCreateInput | null | undefined;
  disconnect?: boolean | null | undefined;
};

export type MenuUpdate = {
  id: number;
  increment?: MenuIncrementInput | null | undefined;
  input?: MenuUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type MenuUpdateInput = {
  id?: number | null | undefined;
  menusByParent?: MenuMenusByParentOnUpdate | null | undefined;
  parent?: MenuParentOnUpdate | null | undefined;
  parentId?: number | null | undefined;
  /** The page that it opens. Null for a heading. */
  path?: string | null | undefined;
  permission?: MenuPermissionOnUpdate | null | undefined;
  /** The permission that its page needs, if any. */
  permissionId?: number | null | undefined;
  /** Its place among the entries with the same parent. */
  position?: number | null | undefined;
  title?: string | null | undefined;
  visible?: boolean | null | undefined;
};

/** Every member must hold. */
export type MenuWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  /** The row matches, or one of its ancestors does. */
  _within?: MenuWhere | null | undefined;
  ancestors?: MenuManyWhere | null | undefined;
  and?: Array<MenuWhere> | null | undefined;
  descendants?: MenuManyWhere | null | undefined;
  id?: IntFilter | null | undefined;
  menusByParent?: MenuManyWhere | null | undefined;
  not?: MenuWhere | null | undefined;
  or?: Array<MenuWhere> | null | undefined;
  parent?: MenuWhere | null | undefined;
  parentId?: IntFilter | null | undefined;
  path?: StringFilter | null | undefined;
  permission?: PermissionWhere | null | undefined;
  permissionId?: IntFilter | null | undefined;
  position?: IntFilter | null | undefined;
  title?: StringFilter | null | undefined;
  visible?: BooleanFilter | null | undefined;
};

export type OrderColumn =
  | 'createdAt'
  | 'deletedAt'
  | 'id'
  | 'note'
  | 'placedAt'
  | 'status'
  | 'updatedAt'
  | 'userId'
  | 'version';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type OrderConnectOrCreate = {
  input: OrderCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<OrderColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type OrderCreateInput = {
  id?: string | null | undefined;
  note?: string | null | undefined;
  orderLines?: OrderOrderLinesOnCreate | null | undefined;
  placedAt?: string | null | undefined;
  status?: OrderStatus | null | undefined;
  user?: OrderUserOnCreate | null | undefined;
  userId?: number | null | undefined;
};

export type OrderDelete = {
  /** The write fails with VERSION_CONFLICT unless the row's `version` still has this value. */
  expectedVersion?: number | null | undefined;
  id: string;
};

/** The columns of exactly one unique key. */
export type OrderKeyInput = {
  id?: string | null | undefined;
};

export type OrderLineColumn =
  | 'amount'
  | 'deletedAt'
  | 'id'
  | 'orderId'
  | 'productId'
  | 'quantity'
  | 'unitPrice';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type OrderLineConnectOrCreate = {
  input: OrderLineCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<OrderLineColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type OrderLineCreateInput = {
  id?: number | null | undefined;
  order?: OrderLineOrderOnCreate | null | undefined;
  orderId?: string | null | undefined;
  product?: OrderLineProductOnCreate | null | undefined;
  productId?: number | null | undefined;
  quantity: number;
  /** The price of one unit when the order was placed. */
  unitPrice: string | number;
};

export type OrderLineDelete = {
  id: number;
};

/** Amounts that the database adds. */
export type OrderLineIncrementInput = {
  quantity?: number | null | undefined;
  /** The price of one unit when the order was placed. */
  unitPrice?: string | number | null | undefined;
};

/** The columns of exactly one unique key. */
export type OrderLineKeyInput = {
  id?: number | null | undefined;
};

export type OrderLineManyWhere = {
  count?: IntFilter | null | undefined;
  every?: OrderLineWhere | null | undefined;
  none?: OrderLineWhere | null | undefined;
  some?: OrderLineWhere | null | undefined;
};

export type OrderLineOrderOnCreate = {
  connect?: OrderKeyInput | null | undefined;
  connectOrCreate?: OrderConnectOrCreate | null | undefined;
  create?: OrderCreateInput | null | undefined;
};

export type OrderLineOrderOnUpdate = {
  connect?: OrderKeyInput | null | undefined;
  connectOrCreate?: OrderConnectOrCreate | null | undefined;
  create?: OrderCreateInput | null | undefined;
};

export type OrderLineProductOnCreate = {
  connect?: ProductKeyInput | null | undefined;
  connectOrCreate?: ProductConnectOrCreate | null | undefined;
  create?: ProductCreateInput | null | undefined;
};

export type OrderLineProductOnUpdate = {
  connect?: ProductKeyInput | null | undefined;
  connectOrCreate?: ProductConnectOrCreate | null | undefined;
  create?: ProductCreateInput | null | undefined;
};

export type OrderLineUpdate = {
  id: number;
  increment?: OrderLineIncrementInput | null | undefined;
  input?: OrderLineUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type OrderLineUpdateInput = {
  id?: number | null | undefined;
  order?: OrderLineOrderOnUpdate | null | undefined;
  orderId?: string | null | undefined;
  product?: OrderLineProductOnUpdate | null | undefined;
  productId?: number | null | undefined;
  quantity?: number | null | undefined;
  /** The price of one unit when the order was placed. */
  unitPrice?: string | number | null | undefined;
};

/** Every member must hold. */
export type OrderLineWhere = {
  amount?: DecimalFilter | null | undefined;
  and?: Array<OrderLineWhere> | null | undefined;
  deletedAt?: DateTimeFilter | null | undefined;
  id?: IntFilter | null | undefined;
  not?: OrderLineWhere | null | undefined;
  or?: Array<OrderLineWhere> | null | undefined;
  order?: OrderWhere | null | undefined;
  orderId?: UuidFilter | null | undefined;
  product?: ProductWhere | null | undefined;
  productId?: IntFilter | null | undefined;
  quantity?: IntFilter | null | undefined;
  unitPrice?: DecimalFilter | null | undefined;
};

export type OrderManyWhere = {
  count?: IntFilter | null | undefined;
  every?: OrderWhere | null | undefined;
  none?: OrderWhere | null | undefined;
  some?: OrderWhere | null | undefined;
};

export type OrderOrderLinesOnCreate = {
  connect?: Array<OrderLineKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderLineConnectOrCreate> | null | undefined;
  create?: Array<OrderLineCreateInput> | null | undefined;
};

export type OrderOrderLinesOnUpdate = {
  connect?: Array<OrderLineKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderLineConnectOrCreate> | null | undefined;
  create?: Array<OrderLineCreateInput> | null | undefined;
  delete?: Array<OrderLineDelete> | null | undefined;
  update?: Array<OrderLineUpdate> | null | undefined;
};

export type OrderStatus =
  /** Stored as "cancelled". */
  | 'CANCELLED'
  /** Stored as "delivered". */
  | 'DELIVERED'
  /** Stored as "paid". */
  | 'PAID'
  /** Stored as "pending". */
  | 'PENDING'
  /** Stored as "shipped". */
  | 'SHIPPED';

export type OrderStatusFilter = {
  between?: OrderStatusRange | null | undefined;
  eq?: OrderStatus | null | undefined;
  gt?: OrderStatus | null | undefined;
  gte?: OrderStatus | null | undefined;
  in?: Array<OrderStatus> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: OrderStatus | null | undefined;
  lte?: OrderStatus | null | undefined;
  ne?: OrderStatus | null | undefined;
  notBetween?: OrderStatusRange | null | undefined;
  notIn?: Array<OrderStatus> | null | undefined;
};

/** Both ends are included. */
export type OrderStatusRange = {
  from: OrderStatus;
  to: OrderStatus;
};

export type OrderUpdate = {
  /** The write fails with VERSION_CONFLICT unless the row's `version` still has this value. */
  expectedVersion: number;
  id: string;
  input?: OrderUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type OrderUpdateInput = {
  id?: string | null | undefined;
  note?: string | null | undefined;
  orderLines?: OrderOrderLinesOnUpdate | null | undefined;
  placedAt?: string | null | undefined;
  status?: OrderStatus | null | undefined;
  user?: OrderUserOnUpdate | null | undefined;
  userId?: number | null | undefined;
};

export type OrderUserOnCreate = {
  connect?: UserKeyInput | null | undefined;
  connectOrCreate?: UserConnectOrCreate | null | undefined;
  create?: UserCreateInput | null | undefined;
};

export type OrderUserOnUpdate = {
  connect?: UserKeyInput | null | undefined;
  connectOrCreate?: UserConnectOrCreate | null | undefined;
  create?: UserCreateInput | null | undefined;
};

/** Every member must hold. */
export type OrderWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  and?: Array<OrderWhere> | null | undefined;
  createdAt?: DateTimeFilter | null | undefined;
  deletedAt?: DateTimeFilter | null | undefined;
  id?: UuidFilter | null | undefined;
  not?: OrderWhere | null | undefined;
  note?: StringFilter | null | undefined;
  or?: Array<OrderWhere> | null | undefined;
  orderLines?: OrderLineManyWhere | null | undefined;
  placedAt?: DateTimeFilter | null | undefined;
  status?: OrderStatusFilter | null | undefined;
  updatedAt?: DateTimeFilter | null | undefined;
  user?: UserWhere | null | undefined;
  userId?: IntFilter | null | undefined;
  version?: IntFilter | null | undefined;
};

export type PermissionColumn =
  | 'code'
  | 'description'
  | 'id';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type PermissionConnectOrCreate = {
  input: PermissionCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<PermissionColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type PermissionCreateInput = {
  /** The subject and the action, such as orders:read. */
  code: string;
  description?: string | null | undefined;
  id?: number | null | undefined;
  menus?: PermissionMenusOnCreate | null | undefined;
  rolePermissions?: PermissionRolePermissionsOnCreate | null | undefined;
  roles?: PermissionRolesOnCreate | null | undefined;
};

export type PermissionDelete = {
  id: number;
};

/** The columns of exactly one unique key. */
export type PermissionKeyInput = {
  /** The subject and the action, such as orders:read. */
  code?: string | null | undefined;
  id?: number | null | undefined;
};

export type PermissionManyWhere = {
  count?: IntFilter | null | undefined;
  every?: PermissionWhere | null | undefined;
  none?: PermissionWhere | null | undefined;
  some?: PermissionWhere | null | undefined;
};

export type PermissionMenusOnCreate = {
  connect?: Array<MenuKeyInput> | null | undefined;
  connectOrCreate?: Array<MenuConnectOrCreate> | null | undefined;
  create?: Array<MenuCreateInput> | null | undefined;
};

export type PermissionMenusOnUpdate = {
  connect?: Array<MenuKeyInput> | null | undefined;
  connectOrCreate?: Array<MenuConnectOrCreate> | null | undefined;
  create?: Array<MenuCreateInput> | null | undefined;
  delete?: Array<MenuDelete> | null | undefined;
  disconnect?: Array<MenuKeyInput> | null | undefined;
  set?: Array<MenuKeyInput> | null | undefined;
  update?: Array<MenuUpdate> | null | undefined;
};

export type PermissionRolePermissionsOnCreate = {
  connect?: Array<RolePermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<RolePermissionConnectOrCreate> | null | undefined;
  create?: Array<RolePermissionCreateInput> | null | undefined;
};

export type PermissionRolePermissionsOnUpdate = {
  connect?: Array<RolePermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<RolePermissionConnectOrCreate> | null | undefined;
  create?: Array<RolePermissionCreateInput> | null | undefined;
  delete?: Array<RolePermissionDelete> | null | undefined;
  update?: Array<RolePermissionUpdate> | null | undefined;
};

export type PermissionRolesOnCreate = {
  connect?: Array<RoleKeyInput> | null | undefined;
  connectOrCreate?: Array<RoleConnectOrCreate> | null | undefined;
  create?: Array<RoleCreateInput> | null | undefined;
};

export type PermissionRolesOnUpdate = {
  connect?: Array<RoleKeyInput> | null | undefined;
  connectOrCreate?: Array<RoleConnectOrCreate> | null | undefined;
  create?: Array<RoleCreateInput> | null | undefined;
  delete?: Array<RoleDelete> | null | undefined;
  disconnect?: Array<RoleKeyInput> | null | undefined;
  set?: Array<RoleKeyInput> | null | undefined;
  update?: Array<RoleUpdate> | null | undefined;
};

export type PermissionUpdate = {
  id: number;
  input?: PermissionUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type PermissionUpdateInput = {
  /** The subject and the action, such as orders:read. */
  code?: string | null | undefined;
  description?: string | null | undefined;
  id?: number | null | undefined;
  menus?: PermissionMenusOnUpdate | null | undefined;
  rolePermissions?: PermissionRolePermissionsOnUpdate | null | undefined;
  roles?: PermissionRolesOnUpdate | null | undefined;
};

/** Every member must hold. */
export type PermissionWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  and?: Array<PermissionWhere> | null | undefined;
  code?: StringFilter | null | undefined;
  description?: StringFilter | null | undefined;
  id?: IntFilter | null | undefined;
  menus?: MenuManyWhere | null | undefined;
  not?: PermissionWhere | null | undefined;
  or?: Array<PermissionWhere> | null | undefined;
  rolePermissions?: RolePermissionManyWhere | null | undefined;
  roles?: RoleManyWhere | null | undefined;
};

export type ProductColumn =
  | 'attributes'
  | 'createdAt'
  | 'deletedAt'
  | 'id'
  | 'name'
  | 'price'
  | 'sku'
  | 'stock'
  | 'tags'
  | 'updatedAt'
  | 'version';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type ProductConnectOrCreate = {
  input: ProductCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<ProductColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type ProductCreateInput = {
  /** Properties that differ by kind of product, such as colour. */
  attributes?: unknown;
  id?: number | null | undefined;
  name: string;
  orderLines?: ProductOrderLinesOnCreate | null | undefined;
  price: string | number;
  /** The stock-keeping code. A deleted product keeps it. */
  sku: string;
  /** Units on hand, never below zero. */
  stock?: number | null | undefined;
  tags?: Array<string | null | undefined> | null | undefined;
};

/** Amounts that the database adds. */
export type ProductIncrementInput = {
  price?: string | number | null | undefined;
  /** Units on hand, never below zero. */
  stock?: number | null | undefined;
};

/** The columns of exactly one unique key. */
export type ProductKeyInput = {
  id?: number | null | undefined;
  /** The stock-keeping code. A deleted product keeps it. */
  sku?: string | null | undefined;
};

export type ProductOrderLinesOnCreate = {
  connect?: Array<OrderLineKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderLineConnectOrCreate> | null | undefined;
  create?: Array<OrderLineCreateInput> | null | undefined;
};

export type ProductOrderLinesOnUpdate = {
  connect?: Array<OrderLineKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderLineConnectOrCreate> | null | undefined;
  create?: Array<OrderLineCreateInput> | null | undefined;
  delete?: Array<OrderLineDelete> | null | undefined;
  update?: Array<OrderLineUpdate> | null | undefined;
};

/** Edits that the database makes. */
export type ProductPatchInput = {
  attributes?: JsonPatch | null | undefined;
  tags?: StringListPatch | null | undefined;
};

export type ProductUpdate = {
  /** The write fails with VERSION_CONFLICT unless the row's `version` still has this value. */
  expectedVersion: number;
  id: number;
  increment?: ProductIncrementInput | null | undefined;
  input?: ProductUpdateInput | null | undefined;
  patch?: ProductPatchInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type ProductUpdateInput = {
  /** Properties that differ by kind of product, such as colour. */
  attributes?: unknown;
  id?: number | null | undefined;
  name?: string | null | undefined;
  orderLines?: ProductOrderLinesOnUpdate | null | undefined;
  price?: string | number | null | undefined;
  /** The stock-keeping code. A deleted product keeps it. */
  sku?: string | null | undefined;
  /** Units on hand, never below zero. */
  stock?: number | null | undefined;
  tags?: Array<string | null | undefined> | null | undefined;
};

/** Every member must hold. */
export type ProductWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  and?: Array<ProductWhere> | null | undefined;
  attributes?: JsonFilter | null | undefined;
  createdAt?: DateTimeFilter | null | undefined;
  deletedAt?: DateTimeFilter | null | undefined;
  id?: IntFilter | null | undefined;
  name?: StringFilter | null | undefined;
  not?: ProductWhere | null | undefined;
  or?: Array<ProductWhere> | null | undefined;
  orderLines?: OrderLineManyWhere | null | undefined;
  price?: DecimalFilter | null | undefined;
  sku?: StringFilter | null | undefined;
  stock?: IntFilter | null | undefined;
  tags?: StringListFilter | null | undefined;
  updatedAt?: DateTimeFilter | null | undefined;
  version?: IntFilter | null | undefined;
};

export type RoleColumn =
  | 'code'
  | 'description'
  | 'id'
  | 'name';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type RoleConnectOrCreate = {
  input: RoleCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<RoleColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type RoleCreateInput = {
  code: string;
  description?: string | null | undefined;
  id?: number | null | undefined;
  name: string;
  permissions?: RolePermissionsOnCreate | null | undefined;
  rolePermissions?: RoleRolePermissionsOnCreate | null | undefined;
  userRoles?: RoleUserRolesOnCreate | null | undefined;
  users?: RoleUsersOnCreate | null | undefined;
};

export type RoleDelete = {
  id: number;
};

/** The columns of exactly one unique key. */
export type RoleKeyInput = {
  code?: string | null | undefined;
  id?: number | null | undefined;
};

export type RoleManyWhere = {
  count?: IntFilter | null | undefined;
  every?: RoleWhere | null | undefined;
  none?: RoleWhere | null | undefined;
  some?: RoleWhere | null | undefined;
};

export type RolePermissionColumn =
  | 'permissionId'
  | 'roleId';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type RolePermissionConnectOrCreate = {
  input: RolePermissionCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<RolePermissionColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type RolePermissionCreateInput = {
  permission?: RolePermissionPermissionOnCreate | null | undefined;
  permissionId?: number | null | undefined;
  role?: RolePermissionRoleOnCreate | null | undefined;
  roleId?: number | null | undefined;
};

export type RolePermissionDelete = {
  permissionId: number;
  roleId: number;
};

/** The columns of exactly one unique key. */
export type RolePermissionKeyInput = {
  permissionId?: number | null | undefined;
  roleId?: number | null | undefined;
};

export type RolePermissionManyWhere = {
  count?: IntFilter | null | undefined;
  every?: RolePermissionWhere | null | undefined;
  none?: RolePermissionWhere | null | undefined;
  some?: RolePermissionWhere | null | undefined;
};

export type RolePermissionPermissionOnCreate = {
  connect?: PermissionKeyInput | null | undefined;
  connectOrCreate?: PermissionConnectOrCreate | null | undefined;
  create?: PermissionCreateInput | null | undefined;
};

export type RolePermissionPermissionOnUpdate = {
  connect?: PermissionKeyInput | null | undefined;
  connectOrCreate?: PermissionConnectOrCreate | null | undefined;
  create?: PermissionCreateInput | null | undefined;
};

export type RolePermissionRoleOnCreate = {
  connect?: RoleKeyInput | null | undefined;
  connectOrCreate?: RoleConnectOrCreate | null | undefined;
  create?: RoleCreateInput | null | undefined;
};

export type RolePermissionRoleOnUpdate = {
  connect?: RoleKeyInput | null | undefined;
  connectOrCreate?: RoleConnectOrCreate | null | undefined;
  create?: RoleCreateInput | null | undefined;
};

export type RolePermissionUpdate = {
  input?: RolePermissionUpdateInput | null | undefined;
  permissionId: number;
  roleId: number;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type RolePermissionUpdateInput = {
  permission?: RolePermissionPermissionOnUpdate | null | undefined;
  permissionId?: number | null | undefined;
  role?: RolePermissionRoleOnUpdate | null | undefined;
  roleId?: number | null | undefined;
};

/** Every member must hold. */
export type RolePermissionWhere = {
  and?: Array<RolePermissionWhere> | null | undefined;
  not?: RolePermissionWhere | null | undefined;
  or?: Array<RolePermissionWhere> | null | undefined;
  permission?: PermissionWhere | null | undefined;
  permissionId?: IntFilter | null | undefined;
  role?: RoleWhere | null | undefined;
  roleId?: IntFilter | null | undefined;
};

export type RolePermissionsOnCreate = {
  connect?: Array<PermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<PermissionConnectOrCreate> | null | undefined;
  create?: Array<PermissionCreateInput> | null | undefined;
};

export type RolePermissionsOnUpdate = {
  connect?: Array<PermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<PermissionConnectOrCreate> | null | undefined;
  create?: Array<PermissionCreateInput> | null | undefined;
  delete?: Array<PermissionDelete> | null | undefined;
  disconnect?: Array<PermissionKeyInput> | null | undefined;
  set?: Array<PermissionKeyInput> | null | undefined;
  update?: Array<PermissionUpdate> | null | undefined;
};

export type RoleRolePermissionsOnCreate = {
  connect?: Array<RolePermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<RolePermissionConnectOrCreate> | null | undefined;
  create?: Array<RolePermissionCreateInput> | null | undefined;
};

export type RoleRolePermissionsOnUpdate = {
  connect?: Array<RolePermissionKeyInput> | null | undefined;
  connectOrCreate?: Array<RolePermissionConnectOrCreate> | null | undefined;
  create?: Array<RolePermissionCreateInput> | null | undefined;
  delete?: Array<RolePermissionDelete> | null | undefined;
  update?: Array<RolePermissionUpdate> | null | undefined;
};

export type RoleUpdate = {
  id: number;
  input?: RoleUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type RoleUpdateInput = {
  code?: string | null | undefined;
  description?: string | null | undefined;
  id?: number | null | undefined;
  name?: string | null | undefined;
  permissions?: RolePermissionsOnUpdate | null | undefined;
  rolePermissions?: RoleRolePermissionsOnUpdate | null | undefined;
  userRoles?: RoleUserRolesOnUpdate | null | undefined;
  users?: RoleUsersOnUpdate | null | undefined;
};

export type RoleUserRolesOnCreate = {
  connect?: Array<UserRoleKeyInput> | null | undefined;
  connectOrCreate?: Array<UserRoleConnectOrCreate> | null | undefined;
  create?: Array<UserRoleCreateInput> | null | undefined;
};

export type RoleUserRolesOnUpdate = {
  connect?: Array<UserRoleKeyInput> | null | undefined;
  connectOrCreate?: Array<UserRoleConnectOrCreate> | null | undefined;
  create?: Array<UserRoleCreateInput> | null | undefined;
  delete?: Array<UserRoleDelete> | null | undefined;
  update?: Array<UserRoleUpdate> | null | undefined;
};

export type RoleUsersOnCreate = {
  connect?: Array<UserKeyInput> | null | undefined;
  connectOrCreate?: Array<UserConnectOrCreate> | null | undefined;
  create?: Array<UserCreateInput> | null | undefined;
};

export type RoleUsersOnUpdate = {
  connect?: Array<UserKeyInput> | null | undefined;
  connectOrCreate?: Array<UserConnectOrCreate> | null | undefined;
  create?: Array<UserCreateInput> | null | undefined;
  delete?: Array<UserDelete> | null | undefined;
  disconnect?: Array<UserKeyInput> | null | undefined;
  set?: Array<UserKeyInput> | null | undefined;
  update?: Array<UserUpdate> | null | undefined;
};

/** Every member must hold. */
export type RoleWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  and?: Array<RoleWhere> | null | undefined;
  code?: StringFilter | null | undefined;
  description?: StringFilter | null | undefined;
  id?: IntFilter | null | undefined;
  name?: StringFilter | null | undefined;
  not?: RoleWhere | null | undefined;
  or?: Array<RoleWhere> | null | undefined;
  permissions?: PermissionManyWhere | null | undefined;
  rolePermissions?: RolePermissionManyWhere | null | undefined;
  userRoles?: UserRoleManyWhere | null | undefined;
  users?: UserManyWhere | null | undefined;
};

export type StringFilter = {
  between?: StringRange | null | undefined;
  /** Literal text. */
  contains?: string | null | undefined;
  /** Literal text. */
  endsWith?: string | null | undefined;
  eq?: string | null | undefined;
  gt?: string | null | undefined;
  gte?: string | null | undefined;
  /** Literal text, ignoring case. */
  icontains?: string | null | undefined;
  /** Literal text, ignoring case. */
  iendsWith?: string | null | undefined;
  /** Literal text, ignoring case. */
  ieq?: string | null | undefined;
  /** A pattern, ignoring case. */
  ilike?: string | null | undefined;
  in?: Array<string> | null | undefined;
  /** A regular expression in the database's syntax, ignoring case. */
  iregex?: string | null | undefined;
  isNull?: boolean | null | undefined;
  /** Literal text, ignoring case. */
  istartsWith?: string | null | undefined;
  /** A pattern: % is any text, _ any one character, and \ escapes. */
  like?: string | null | undefined;
  lt?: string | null | undefined;
  lte?: string | null | undefined;
  ne?: string | null | undefined;
  notBetween?: StringRange | null | undefined;
  /** A pattern, ignoring case. */
  notIlike?: string | null | undefined;
  notIn?: Array<string> | null | undefined;
  /** A pattern: % is any text, _ any one character, and \ escapes. */
  notLike?: string | null | undefined;
  /** A regular expression in the database's syntax. */
  regex?: string | null | undefined;
  /** Literal text. */
  startsWith?: string | null | undefined;
};

export type StringListFilter = {
  between?: StringListRange | null | undefined;
  containedBy?: Array<string | null | undefined> | null | undefined;
  contains?: Array<string | null | undefined> | null | undefined;
  eq?: Array<string | null | undefined> | null | undefined;
  gt?: Array<string | null | undefined> | null | undefined;
  gte?: Array<string | null | undefined> | null | undefined;
  in?: Array<Array<string | null | undefined>> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: Array<string | null | undefined> | null | undefined;
  lte?: Array<string | null | undefined> | null | undefined;
  ne?: Array<string | null | undefined> | null | undefined;
  notBetween?: StringListRange | null | undefined;
  notIn?: Array<Array<string | null | undefined>> | null | undefined;
  overlaps?: Array<string | null | undefined> | null | undefined;
};

/** Edits to a list, in the order add, remove. NULL counts as empty. */
export type StringListPatch = {
  /** Appends each element that the list does not have. */
  add?: Array<string> | null | undefined;
  /** Removes every occurrence of each element. */
  remove?: Array<string> | null | undefined;
};

/** Both ends are included. */
export type StringListRange = {
  from: Array<string | null | undefined>;
  to: Array<string | null | undefined>;
};

/** Both ends are included. */
export type StringRange = {
  from: string;
  to: string;
};

export type UuidFilter = {
  between?: UuidRange | null | undefined;
  eq?: string | null | undefined;
  gt?: string | null | undefined;
  gte?: string | null | undefined;
  in?: Array<string> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: string | null | undefined;
  lte?: string | null | undefined;
  ne?: string | null | undefined;
  notBetween?: UuidRange | null | undefined;
  notIn?: Array<string> | null | undefined;
};

/** Both ends are included. */
export type UuidRange = {
  from: string;
  to: string;
};

export type UserColumn =
  | 'account'
  | 'createdAt'
  | 'deletedAt'
  | 'displayName'
  | 'email'
  | 'id'
  | 'status'
  | 'updatedAt'
  | 'version';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type UserConnectOrCreate = {
  input: UserCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<UserColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type UserCreateInput = {
  /** The sign-in name, unique among users that are not deleted. */
  account: string;
  displayName: string;
  email?: string | null | undefined;
  id?: number | null | undefined;
  orders?: UserOrdersOnCreate | null | undefined;
  /** scrypt$SALT$HASH, both in hex. Null until a password is set. */
  passwordHash?: string | null | undefined;
  roles?: UserRolesOnCreate | null | undefined;
  status?: UserStatus | null | undefined;
  userRoles?: UserUserRolesOnCreate | null | undefined;
};

export type UserDelete = {
  /** The write fails with VERSION_CONFLICT unless the row's `version` still has this value. */
  expectedVersion?: number | null | undefined;
  id: number;
};

/** The columns of exactly one unique key. */
export type UserKeyInput = {
  /** The sign-in name, unique among users that are not deleted. */
  account?: string | null | undefined;
  id?: number | null | undefined;
};

export type UserManyWhere = {
  count?: IntFilter | null | undefined;
  every?: UserWhere | null | undefined;
  none?: UserWhere | null | undefined;
  some?: UserWhere | null | undefined;
};

export type UserOrdersOnCreate = {
  connect?: Array<OrderKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderConnectOrCreate> | null | undefined;
  create?: Array<OrderCreateInput> | null | undefined;
};

export type UserOrdersOnUpdate = {
  connect?: Array<OrderKeyInput> | null | undefined;
  connectOrCreate?: Array<OrderConnectOrCreate> | null | undefined;
  create?: Array<OrderCreateInput> | null | undefined;
  delete?: Array<OrderDelete> | null | undefined;
  update?: Array<OrderUpdate> | null | undefined;
};

export type UserRoleColumn =
  | 'roleId'
  | 'userId';

/** Links the row that has the input's values in a unique key, and creates it first if there is none. */
export type UserRoleConnectOrCreate = {
  input: UserRoleCreateInput;
  /** The unique key that finds an existing row. The default is the primary key. */
  on?: Array<UserRoleColumn> | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type UserRoleCreateInput = {
  role?: UserRoleRoleOnCreate | null | undefined;
  roleId?: number | null | undefined;
  user?: UserRoleUserOnCreate | null | undefined;
  userId?: number | null | undefined;
};

export type UserRoleDelete = {
  roleId: number;
  userId: number;
};

/** The columns of exactly one unique key. */
export type UserRoleKeyInput = {
  roleId?: number | null | undefined;
  userId?: number | null | undefined;
};

export type UserRoleManyWhere = {
  count?: IntFilter | null | undefined;
  every?: UserRoleWhere | null | undefined;
  none?: UserRoleWhere | null | undefined;
  some?: UserRoleWhere | null | undefined;
};

export type UserRoleRoleOnCreate = {
  connect?: RoleKeyInput | null | undefined;
  connectOrCreate?: RoleConnectOrCreate | null | undefined;
  create?: RoleCreateInput | null | undefined;
};

export type UserRoleRoleOnUpdate = {
  connect?: RoleKeyInput | null | undefined;
  connectOrCreate?: RoleConnectOrCreate | null | undefined;
  create?: RoleCreateInput | null | undefined;
};

export type UserRoleUpdate = {
  input?: UserRoleUpdateInput | null | undefined;
  roleId: number;
  userId: number;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type UserRoleUpdateInput = {
  role?: UserRoleRoleOnUpdate | null | undefined;
  roleId?: number | null | undefined;
  user?: UserRoleUserOnUpdate | null | undefined;
  userId?: number | null | undefined;
};

export type UserRoleUserOnCreate = {
  connect?: UserKeyInput | null | undefined;
  connectOrCreate?: UserConnectOrCreate | null | undefined;
  create?: UserCreateInput | null | undefined;
};

export type UserRoleUserOnUpdate = {
  connect?: UserKeyInput | null | undefined;
  connectOrCreate?: UserConnectOrCreate | null | undefined;
  create?: UserCreateInput | null | undefined;
};

/** Every member must hold. */
export type UserRoleWhere = {
  and?: Array<UserRoleWhere> | null | undefined;
  not?: UserRoleWhere | null | undefined;
  or?: Array<UserRoleWhere> | null | undefined;
  role?: RoleWhere | null | undefined;
  roleId?: IntFilter | null | undefined;
  user?: UserWhere | null | undefined;
  userId?: IntFilter | null | undefined;
};

export type UserRolesOnCreate = {
  connect?: Array<RoleKeyInput> | null | undefined;
  connectOrCreate?: Array<RoleConnectOrCreate> | null | undefined;
  create?: Array<RoleCreateInput> | null | undefined;
};

export type UserRolesOnUpdate = {
  connect?: Array<RoleKeyInput> | null | undefined;
  connectOrCreate?: Array<RoleConnectOrCreate> | null | undefined;
  create?: Array<RoleCreateInput> | null | undefined;
  delete?: Array<RoleDelete> | null | undefined;
  disconnect?: Array<RoleKeyInput> | null | undefined;
  set?: Array<RoleKeyInput> | null | undefined;
  update?: Array<RoleUpdate> | null | undefined;
};

export type UserStatus =
  /** Stored as "active". */
  | 'ACTIVE'
  /** Stored as "invited". */
  | 'INVITED'
  /** Stored as "suspended". */
  | 'SUSPENDED';

export type UserStatusFilter = {
  between?: UserStatusRange | null | undefined;
  eq?: UserStatus | null | undefined;
  gt?: UserStatus | null | undefined;
  gte?: UserStatus | null | undefined;
  in?: Array<UserStatus> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: UserStatus | null | undefined;
  lte?: UserStatus | null | undefined;
  ne?: UserStatus | null | undefined;
  notBetween?: UserStatusRange | null | undefined;
  notIn?: Array<UserStatus> | null | undefined;
};

/** Both ends are included. */
export type UserStatusRange = {
  from: UserStatus;
  to: UserStatus;
};

export type UserUpdate = {
  /** The write fails with VERSION_CONFLICT unless the row's `version` still has this value. */
  expectedVersion: number;
  id: number;
  input?: UserUpdateInput | null | undefined;
};

/** An absent field keeps its value or takes its default. Null writes NULL. */
export type UserUpdateInput = {
  /** The sign-in name, unique among users that are not deleted. */
  account?: string | null | undefined;
  displayName?: string | null | undefined;
  email?: string | null | undefined;
  id?: number | null | undefined;
  orders?: UserOrdersOnUpdate | null | undefined;
  /** scrypt$SALT$HASH, both in hex. Null until a password is set. */
  passwordHash?: string | null | undefined;
  roles?: UserRolesOnUpdate | null | undefined;
  status?: UserStatus | null | undefined;
  userRoles?: UserUserRolesOnUpdate | null | undefined;
};

export type UserUserRolesOnCreate = {
  connect?: Array<UserRoleKeyInput> | null | undefined;
  connectOrCreate?: Array<UserRoleConnectOrCreate> | null | undefined;
  create?: Array<UserRoleCreateInput> | null | undefined;
};

export type UserUserRolesOnUpdate = {
  connect?: Array<UserRoleKeyInput> | null | undefined;
  connectOrCreate?: Array<UserRoleConnectOrCreate> | null | undefined;
  create?: Array<UserRoleCreateInput> | null | undefined;
  delete?: Array<UserRoleDelete> | null | undefined;
  update?: Array<UserRoleUpdate> | null | undefined;
};

/** Every member must hold. */
export type UserWhere = {
  /** Every word occurs in some text column, ignoring case. */
  _search?: string | null | undefined;
  account?: StringFilter | null | undefined;
  and?: Array<UserWhere> | null | undefined;
  createdAt?: DateTimeFilter | null | undefined;
  deletedAt?: DateTimeFilter | null | undefined;
  displayName?: StringFilter | null | undefined;
  email?: StringFilter | null | undefined;
  id?: IntFilter | null | undefined;
  not?: UserWhere | null | undefined;
  or?: Array<UserWhere> | null | undefined;
  orders?: OrderManyWhere | null | undefined;
  roles?: RoleManyWhere | null | undefined;
  status?: UserStatusFilter | null | undefined;
  updatedAt?: DateTimeFilter | null | undefined;
  userRoles?: UserRoleManyWhere | null | undefined;
  version?: IntFilter | null | undefined;
};

export type MenuEntryFragment = { title: string, path: string | null };

export type MenuBranchFragment = { title: string, path: string | null, children: Array<{ title: string, path: string | null, children: Array<{ title: string, path: string | null }> }> };

export type MenuTreeQueryVariables = Exact<{ [key: string]: never; }>;


export type MenuTreeQuery = { menus: Array<{ title: string, path: string | null, children: Array<{ title: string, path: string | null, children: Array<{ title: string, path: string | null }> }> }> };

export type CreateMenuMutationVariables = Exact<{
  input: MenuCreateInput;
}>;


export type CreateMenuMutation = { createMenu: { title: string, path: string | null, children: Array<{ title: string, path: string | null, children: Array<{ title: string, path: string | null }> }> } };

export type PlaceOrderMutationVariables = Exact<{
  userId: number;
  lines: Array<OrderLineCreateInput> | OrderLineCreateInput;
  stock: Array<ProductUpdate> | ProductUpdate;
}>;


export type PlaceOrderMutation = { createOrder: { id: string, status: OrderStatus, placedAt: string, orderLines: Array<{ quantity: number, amount: string, product: { sku: string } | null }>, total: { sum: { amount: string | null } } }, updateProducts: { nodes: Array<{ sku: string, stock: number }> } };

export type OrdersByMonthQueryVariables = Exact<{
  from: string;
  until: string;
  timeZone?: string | null | undefined;
}>;


export type OrdersByMonthQuery = { ordersGrouped: Array<{ orders: number, key: { month: string | null }, customers: { userId: number } }> };

export type RevenueQueryVariables = Exact<{
  from: string;
  until: string;
}>;


export type RevenueQuery = { orderLinesAggregate: { sum: { quantity: string | null, amount: string | null } } };

export type FindProductsQueryVariables = Exact<{
  where?: ProductWhere | null | undefined;
}>;


export type FindProductsQuery = { products: Array<{ id: number, sku: string, price: string, stock: number, tags: Array<string | null>, attributes: unknown, version: number }> };

export type DeleteUserMutationVariables = Exact<{
  id: number;
}>;


export type DeleteUserMutation = { deleteUser: { account: string } };

export type DeletedUsersQueryVariables = Exact<{ [key: string]: never; }>;


export type DeletedUsersQuery = { users: Array<{ deletedAt: string | null, id: number, account: string, displayName: string, status: UserStatus, version: number }> };

export type RestoreUserMutationVariables = Exact<{
  id: number;
}>;


export type RestoreUserMutation = { restoreUser: { id: number, account: string, displayName: string, status: UserStatus, version: number } };

export type PurgeUserMutationVariables = Exact<{
  id: number;
}>;


export type PurgeUserMutation = { purgeUser: { account: string } };

export type UserSummaryFragment = { id: number, account: string, displayName: string, status: UserStatus, version: number };

export type SearchUsersQueryVariables = Exact<{
  keyword?: string | null | undefined;
  status?: UserStatus | null | undefined;
  page?: number | null | undefined;
  size?: number | null | undefined;
}>;


export type SearchUsersQuery = { usersPage: { totalCount: number, pageCount: number, hasNextPage: boolean, nodes: Array<{ id: number, account: string, displayName: string, status: UserStatus, version: number }> } };

export type CreateUserMutationVariables = Exact<{
  input: UserCreateInput;
}>;


export type CreateUserMutation = { createUser: { id: number, account: string, displayName: string, status: UserStatus, version: number } };

export type EditUserMutationVariables = Exact<{
  id: number;
  version: number;
  input: UserUpdateInput;
}>;


export type EditUserMutation = { updateUser: { id: number, account: string, displayName: string, status: UserStatus, version: number } };

export type AssignRolesMutationVariables = Exact<{
  id: number;
  version: number;
  roles: Array<RoleKeyInput> | RoleKeyInput;
}>;


export type AssignRolesMutation = { updateUser: { version: number, roles: Array<{ code: string, permissions: Array<{ code: string }> }> } };

export const MenuEntryFragmentDoc = {"kind":"Document","definitions":[{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuEntry"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"title"}},{"kind":"Field","name":{"kind":"Name","value":"path"}}]}}]} as unknown as DocumentNode<MenuEntryFragment, unknown>;
export const MenuBranchFragmentDoc = {"kind":"Document","definitions":[{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuBranch"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}}]}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuEntry"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"title"}},{"kind":"Field","name":{"kind":"Name","value":"path"}}]}}]} as unknown as DocumentNode<MenuBranchFragment, unknown>;
export const UserSummaryFragmentDoc = {"kind":"Document","definitions":[{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<UserSummaryFragment, unknown>;
export const MenuTreeDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"MenuTree"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"menus"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"parentId"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"isNull"},"value":{"kind":"BooleanValue","value":true}}]}},{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuBranch"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuEntry"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"title"}},{"kind":"Field","name":{"kind":"Name","value":"path"}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuBranch"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}}]}}]}}]}}]} as unknown as DocumentNode<MenuTreeQuery, MenuTreeQueryVariables>;
export const CreateMenuDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"CreateMenu"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"input"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"MenuCreateInput"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"createMenu"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"Variable","name":{"kind":"Name","value":"input"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuBranch"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuEntry"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"title"}},{"kind":"Field","name":{"kind":"Name","value":"path"}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"MenuBranch"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Menu"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}},{"kind":"Field","alias":{"kind":"Name","value":"children"},"name":{"kind":"Name","value":"menusByParent"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"visible"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"BooleanValue","value":true}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"position"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"MenuEntry"}}]}}]}}]}}]} as unknown as DocumentNode<CreateMenuMutation, CreateMenuMutationVariables>;
export const PlaceOrderDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"PlaceOrder"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"userId"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"lines"}},"type":{"kind":"NonNullType","type":{"kind":"ListType","type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"OrderLineCreateInput"}}}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"stock"}},"type":{"kind":"NonNullType","type":{"kind":"ListType","type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"ProductUpdate"}}}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"createOrder"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"userId"},"value":{"kind":"Variable","name":{"kind":"Name","value":"userId"}}},{"kind":"ObjectField","name":{"kind":"Name","value":"orderLines"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"create"},"value":{"kind":"Variable","name":{"kind":"Name","value":"lines"}}}]}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"placedAt"}},{"kind":"Field","name":{"kind":"Name","value":"orderLines"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"quantity"}},{"kind":"Field","name":{"kind":"Name","value":"amount"}},{"kind":"Field","name":{"kind":"Name","value":"product"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"sku"}}]}}]}},{"kind":"Field","alias":{"kind":"Name","value":"total"},"name":{"kind":"Name","value":"orderLinesAggregate"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"sum"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"amount"}}]}}]}}]}},{"kind":"Field","name":{"kind":"Name","value":"updateProducts"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"updates"},"value":{"kind":"Variable","name":{"kind":"Name","value":"stock"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"sku"}},{"kind":"Field","name":{"kind":"Name","value":"stock"}}]}}]}}]}}]} as unknown as DocumentNode<PlaceOrderMutation, PlaceOrderMutationVariables>;
export const OrdersByMonthDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"OrdersByMonth"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"from"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"DateTime"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"until"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"DateTime"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"timeZone"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"String"}},"defaultValue":{"kind":"StringValue","value":"UTC","block":false}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"ordersGrouped"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"by"},"value":{"kind":"ListValue","values":[{"kind":"EnumValue","value":"placedAt"}]}},{"kind":"Argument","name":{"kind":"Name","value":"bucket"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"placedAt"},"value":{"kind":"EnumValue","value":"MONTH"}}]}},{"kind":"Argument","name":{"kind":"Name","value":"timeZone"},"value":{"kind":"Variable","name":{"kind":"Name","value":"timeZone"}}},{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"placedAt"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"gte"},"value":{"kind":"Variable","name":{"kind":"Name","value":"from"}}},{"kind":"ObjectField","name":{"kind":"Name","value":"lt"},"value":{"kind":"Variable","name":{"kind":"Name","value":"until"}}}]}},{"kind":"ObjectField","name":{"kind":"Name","value":"status"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"ne"},"value":{"kind":"EnumValue","value":"CANCELLED"}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"key"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"placedAt"},"value":{"kind":"EnumValue","value":"ASC"}}]}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"key"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","alias":{"kind":"Name","value":"month"},"name":{"kind":"Name","value":"placedAt"}}]}},{"kind":"Field","alias":{"kind":"Name","value":"orders"},"name":{"kind":"Name","value":"count"}},{"kind":"Field","alias":{"kind":"Name","value":"customers"},"name":{"kind":"Name","value":"countDistinct"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"userId"}}]}}]}}]}}]} as unknown as DocumentNode<OrdersByMonthQuery, OrdersByMonthQueryVariables>;
export const RevenueDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Revenue"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"from"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"DateTime"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"until"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"DateTime"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"orderLinesAggregate"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"order"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"placedAt"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"gte"},"value":{"kind":"Variable","name":{"kind":"Name","value":"from"}}},{"kind":"ObjectField","name":{"kind":"Name","value":"lt"},"value":{"kind":"Variable","name":{"kind":"Name","value":"until"}}}]}},{"kind":"ObjectField","name":{"kind":"Name","value":"status"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"ne"},"value":{"kind":"EnumValue","value":"CANCELLED"}}]}}]}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"sum"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"quantity"}},{"kind":"Field","name":{"kind":"Name","value":"amount"}}]}}]}}]}}]} as unknown as DocumentNode<RevenueQuery, RevenueQueryVariables>;
export const FindProductsDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"FindProducts"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"where"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"ProductWhere"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"products"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"Variable","name":{"kind":"Name","value":"where"}}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"price"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"sku"}},{"kind":"Field","name":{"kind":"Name","value":"price"}},{"kind":"Field","name":{"kind":"Name","value":"stock"}},{"kind":"Field","name":{"kind":"Name","value":"tags"}},{"kind":"Field","name":{"kind":"Name","value":"attributes"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]}}]} as unknown as DocumentNode<FindProductsQuery, FindProductsQueryVariables>;
export const DeleteUserDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"DeleteUser"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"deleteUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"account"}}]}}]}}]} as unknown as DocumentNode<DeleteUserMutation, DeleteUserMutationVariables>;
export const DeletedUsersDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"DeletedUsers"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"users"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"deleted"},"value":{"kind":"EnumValue","value":"ONLY"}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"deletedAt"},"value":{"kind":"EnumValue","value":"DESC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"UserSummary"}},{"kind":"Field","name":{"kind":"Name","value":"deletedAt"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<DeletedUsersQuery, DeletedUsersQueryVariables>;
export const RestoreUserDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"RestoreUser"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"restoreUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"UserSummary"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<RestoreUserMutation, RestoreUserMutationVariables>;
export const PurgeUserDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"PurgeUser"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"purgeUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"account"}}]}}]}}]} as unknown as DocumentNode<PurgeUserMutation, PurgeUserMutationVariables>;
export const SearchUsersDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"SearchUsers"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"keyword"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"String"}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"status"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"UserStatus"}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"page"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}},"defaultValue":{"kind":"IntValue","value":"1"}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"size"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}},"defaultValue":{"kind":"IntValue","value":"20"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"usersPage"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"_search"},"value":{"kind":"Variable","name":{"kind":"Name","value":"keyword"}}},{"kind":"ObjectField","name":{"kind":"Name","value":"status"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"eq"},"value":{"kind":"Variable","name":{"kind":"Name","value":"status"}}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"account"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}},{"kind":"Argument","name":{"kind":"Name","value":"page"},"value":{"kind":"Variable","name":{"kind":"Name","value":"page"}}},{"kind":"Argument","name":{"kind":"Name","value":"size"},"value":{"kind":"Variable","name":{"kind":"Name","value":"size"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"pageCount"}},{"kind":"Field","name":{"kind":"Name","value":"hasNextPage"}},{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"UserSummary"}}]}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<SearchUsersQuery, SearchUsersQueryVariables>;
export const CreateUserDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"CreateUser"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"input"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"UserCreateInput"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"createUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"Variable","name":{"kind":"Name","value":"input"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"UserSummary"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<CreateUserMutation, CreateUserMutationVariables>;
export const EditUserDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"EditUser"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"version"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"input"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"UserUpdateInput"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"updateUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}},{"kind":"Argument","name":{"kind":"Name","value":"expectedVersion"},"value":{"kind":"Variable","name":{"kind":"Name","value":"version"}}},{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"Variable","name":{"kind":"Name","value":"input"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"UserSummary"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"UserSummary"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"User"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"account"}},{"kind":"Field","name":{"kind":"Name","value":"displayName"}},{"kind":"Field","name":{"kind":"Name","value":"status"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}}]} as unknown as DocumentNode<EditUserMutation, EditUserMutationVariables>;
export const AssignRolesDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"AssignRoles"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"version"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"roles"}},"type":{"kind":"NonNullType","type":{"kind":"ListType","type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"RoleKeyInput"}}}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"updateUser"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}},{"kind":"Argument","name":{"kind":"Name","value":"expectedVersion"},"value":{"kind":"Variable","name":{"kind":"Name","value":"version"}}},{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"roles"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"set"},"value":{"kind":"Variable","name":{"kind":"Name","value":"roles"}}}]}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"version"}},{"kind":"Field","name":{"kind":"Name","value":"roles"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"code"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"code"}},{"kind":"Field","name":{"kind":"Name","value":"permissions"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ListValue","values":[{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"code"},"value":{"kind":"EnumValue","value":"ASC"}}]}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"code"}}]}}]}}]}}]}}]} as unknown as DocumentNode<AssignRolesMutation, AssignRolesMutationVariables>;
