// Compiled by generated-files.test.ts and never run. A directive above a line that compiles is itself an error.
import {
  CreateUserDocument,
  EditUserDocument,
  FindProductsDocument,
  RevenueDocument,
  SearchUsersDocument,
} from "../../drizzle/operations.generated.js";
import { createClient } from "./client.js";

const request = createClient("http://127.0.0.1:4000/graphql");

const { usersPage } = await request(SearchUsersDocument, { keyword: "clerk", status: "ACTIVE", page: 2 });
usersPage.totalCount satisfies number;
usersPage.nodes satisfies { account: string; status: "ACTIVE" | "INVITED" | "SUSPENDED" }[];
// @ts-expect-error The operation does not select it.
usersPage.nodes[0]?.email;

// @ts-expect-error A page is a number.
await request(SearchUsersDocument, { page: "2" });
// @ts-expect-error There is no such status.
await request(SearchUsersDocument, { status: "RETIRED" });
// @ts-expect-error There is no such variable.
await request(SearchUsersDocument, { keywords: "clerk" });
// @ts-expect-error The display name is required.
await request(CreateUserDocument, { input: { account: "buyer" } });
// @ts-expect-error An edit needs the version.
await request(EditUserDocument, { id: 1, input: { displayName: "Buyer" } });
// @ts-expect-error Clients cannot set the version.
await request(EditUserDocument, { id: 1, version: 1, input: { version: 9 } });
// @ts-expect-error An instant travels as a string.
await request(RevenueDocument, { from: new Date(), until: "2026-01-01T00:00:00Z" });

const { products } = await request(FindProductsDocument, { where: { price: { gte: 5, lt: "9.99" } } });
products satisfies { price: string }[];
// @ts-expect-error A decimal is read as a string.
products satisfies { price: number }[];
// @ts-expect-error JSON must be narrowed before it is used.
products[0]?.attributes.colour;

const { orderLinesAggregate } = await request(RevenueDocument, {
  from: "2025-01-01T00:00:00Z",
  until: "2026-01-01T00:00:00Z",
});
orderLinesAggregate.sum.quantity satisfies string | null;
// @ts-expect-error The sum of no rows is null.
orderLinesAggregate.sum.amount satisfies string;
