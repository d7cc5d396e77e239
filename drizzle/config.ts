import { defineConfig } from "drizzle-kit";

// Paths are relative to the project's root, where `npm run migration` runs.
export default defineConfig({
  dialect: "postgresql",
  schema: "./drizzle/schema.ts",
  out: "./drizzle/migrations",
});
