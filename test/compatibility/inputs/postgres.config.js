import { claim, defineConfig } from "rowgate";

export default defineConfig({
  auth: { authenticate: (request) => ({ sub: request.headers.get("x-user") }) },
  database: {
    schemas: ["public", "depot"],
    pooler: true,
    // The primary stands in for a replica.
    replicas: [process.env.LIBRARY_URL],
    maxReplicaLagMs: 5000,
    rowSecurity: {
      // Roles belong to the whole server, so this borrows a built-in one that policies apply to.
      role: { ...claim("database_role"), allow: ["pg_read_all_data"], default: "pg_read_all_data" },
      settings: { "app.who": claim("sub"), "app.name": "library" },
      unprotected: ["all_memos"],
    },
  },
  include: ["books", "shelves", "grids", "memos", "all_memos", "depot.*"],
  tables: {
    grids: { columns: { grid: { dimensions: 2 } } },
    shelves: { id: { sequence: "shelf_numbers" } },
  },
  functions: { cheap_books: { name: "bargains", description: "Below a price." }, reprice: {} },
});
