/** A function from variables to the JSON body for `operation`, with the fixed part encoded only once. */
export function bodyWriter({ query }) {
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
