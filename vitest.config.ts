import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Vitest would load graphql twice, once as CommonJS and once as a module.
const resolve = { alias: [{ find: /^graphql$/, replacement: "graphql/index.js" }] };
const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    // The tests mostly wait for the database, so no core is kept free.
    maxWorkers: availableParallelism(),
    globalSetup: "test/support/global-setup.ts",
    projects: [
      { resolve, test: { ...patience, name: "fast path", include: ["test/**/*.test.ts"] } },
      // The behaviour tests again with every request through Yoga, so that the two paths cannot drift.
      {
        resolve,
        test: { ...patience, name: "yoga", include: ["test/api/**/*.test.ts"], env: { FAST_PATH: "off" } },
      },
    ],
  },
});
