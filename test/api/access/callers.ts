import { createHmac } from "node:crypto";
import { buildClientSchema, getIntrospectionQuery } from "graphql";

const secret = "a-secret-for-tests-that-is-long-enough";
export const auth = { jwt: { secret } };

const encoded = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");

export function headersFor(claims) {
  const body = `${encoded({ alg: "HS256" })}.${encoded({ exp: 4_102_444_800, ...claims })}`;
  return { authorization: `Bearer ${body}.${createHmac("sha256", secret).update(body).digest("base64url")}` };
}

/** The API as the holder of a token with these claims has it. */
export function as(api, claims) {
  const options = { headers: headersFor(claims) };
  const method = (name) => (query, variables) => api[name](query, variables, options);
  return { send: method("send"), data: method("data"), error: method("error") };
}

export const ids = (...values) => values.map((id) => ({ id }));

/** The names of a type's fields, as a caller's introspection gives them. */
export async function fieldsOf(caller, name) {
  const { __type } = await caller.data(
    `{ __type(name: "${name}") { fields { name } inputFields { name } } }`,
  );
  return (__type?.fields ?? __type?.inputFields)?.map((field) => field.name).sort();
}

export const schemaOf = async (caller) => buildClientSchema(await caller.data(getIntrospectionQuery()));
