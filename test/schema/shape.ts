const fieldsOf = (api, type) => api.gateway.schema.getType(type)?.getFields() ?? {};

export const fieldNames = (api, type) => Object.keys(fieldsOf(api, type)).sort();

/** Each field of a type with its own type, as the SDL spells it. */
export const fieldTypes = (api, type) =>
  Object.fromEntries(Object.values(fieldsOf(api, type)).map((field) => [field.name, String(field.type)]));

export const description = (api, type, field) =>
  (field ? fieldsOf(api, type)[field] : api.gateway.schema.getType(type)).description;

export const reportLine = (api, pattern) =>
  api.gateway.report.filter((line) => pattern.test(line)).join("\n");

export const identifier = (name) => `"${name.replaceAll('"', '""')}"`;
