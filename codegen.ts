// Turns schema.graphql and the demo's operations into typed documents. `npm run codegen` writes them, and
// `npm run codegen -- FILE` writes them elsewhere. For your own database, save the output of
// `rowgate schema`, copy this file and change the three paths.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codegen } from "@graphql-codegen/core";
import * as typedDocumentNode from "@graphql-codegen/typed-document-node";
import * as typescriptOperations from "@graphql-codegen/typescript-operations";
import { parse, Source } from "graphql";
import { codegenScalars as scalars } from "rowgate";

const schemaFile = "schema.graphql";
const operationsFolder = "drizzle/operations";
const outputFile = process.argv[2] ?? "drizzle/operations.generated.ts";

const readDocument = (path: string) => parse(new Source(readFileSync(path, "utf8"), path));

const documents = readdirSync(operationsFolder)
  .filter((name) => name.endsWith(".graphql"))
  .sort()
  .map((name) => join(operationsFolder, name))
  .map((location) => ({ location, document: readDocument(location) }));

const code = await codegen({
  filename: outputFile,
  schema: readDocument(schemaFile),
  documents,
  // The `typescript` plugin is not needed: this one writes the inputs and enums that the operations use.
  plugins: [{ typescriptOperations: {} }, { typedDocumentNode: {} }],
  pluginMap: { typescriptOperations, typedDocumentNode },
  // With strictScalars, a scalar that is missing from the map is an error instead of an untyped value.
  config: { scalars, strictScalars: true, useTypeImports: true },
});

writeFileSync(outputFile, `// Written by \`npm run codegen\`. Do not edit.\n${code.trimEnd()}\n`);
