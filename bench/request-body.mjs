import { createHash } from "node:crypto";

let documentsWritten = 0;

/**
 * A function from variables to the JSON body for `operation`, with the fixed part encoded only once. A `query`
 * that is a function makes a new document for each request, from a name and a number that no other has had.
 */
export function bodyWriter({ query }) {
  if (typeof query === "function") {
    return (variables) => {
      documentsWritten += 1;
      return bodyWriter({ query: query(`d${process.pid}n${documentsWritten}`, documentsWritten) })(variables);
    };
  }
  const head = `{"query":${JSON.stringify(query.replace(/\s+/g, " "))},"variables":`;
  // A client sends only the variables that its document declares. The bare server has no document.
  const declared = [...query.matchAll(/\$(\w+):/g)].map(([, name]) => name);
  return (variables) => {
    if (declared.length === 0) return `${head}${JSON.stringify(variables)}}`;
    const sent = {};
    for (const name of declared) sent[name] = variables[name];
    return `${head}${JSON.stringify(sent)}}`;
  };
}

export const documentId = (query) => createHash("sha256").update(query).digest("hex");

/** A function from variables to the query string of a GET that names a persisted `query`, as Apollo Client sends it. */
export function searchWriter({ query }) {
  const extensions = JSON.stringify({ persistedQuery: { version: 1, sha256Hash: documentId(query) } });
  const head = `extensions=${encodeURIComponent(extensions)}&variables=`;
  return (variables) => head + encodeURIComponent(JSON.stringify(variables));
}
