// Every way to write one `note`, the child of a `folder`. Each takes the fields of the input as text.

/** Creates a note. */
export const createPaths = Object.entries({
  single: (fields) => `createNote(input: { ${fields} })`,
  bulk: (fields) => `createNotes(inputs: [{ ${fields} }])`,
  skipDuplicates: (fields) => `createNotes(inputs: [{ ${fields} }], skipDuplicates: true)`,
  upsert: (fields) => `upsertNote(input: { ${fields} })`,
  "bulk upsert": (fields) => `upsertNotes(inputs: [{ ${fields} }])`,
  "nested in a create": (fields) => `createFolder(input: { id: 9, notes: { create: [{ ${fields} }] } })`,
  "nested in an update": (fields) => `updateFolder(id: 1, input: { notes: { create: [{ ${fields} }] } })`,
}).map(asMutation);

/** Updates note 1 of folder 1. `version` is an `expectedVersion` argument, which a filter does not take. */
export const updatePaths = Object.entries({
  single: (fields, version = "") => `updateNote(id: 1, ${version} input: { ${fields} })`,
  bulk: (fields, version = "") => `updateNotes(updates: [{ id: 1, ${version} input: { ${fields} } }])`,
  filtered: (fields) => `updateNotesWhere(where: { id: { eq: 1 } }, input: { ${fields} })`,
  upsert: (fields, version = "") => `upsertNote(input: { id: 1, ${version} ${fields} })`,
  "bulk upsert": (fields, version = "") => `upsertNotes(inputs: [{ id: 1, ${version} ${fields} }])`,
  nested: (fields, version = "") =>
    `updateFolder(id: 1, input: { notes: { update: [{ id: 1, ${version} input: { ${fields} } }] } })`,
}).map(asMutation);

function asMutation([name, field]) {
  return [name, (...parts) => `mutation { ${field(...parts)} { __typename } }`];
}
