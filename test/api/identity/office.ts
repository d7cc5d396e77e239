import { createHmac } from "node:crypto";

export const office = `
  create table notice (id int primary key, body text);
  create table payslip (id int primary key, owner bigint, amount int);
  create table api_key (digest varchar(40) primary key, owner bigint, title varchar(20));
  insert into notice values (1, 'welcome');
  insert into payslip values (1, 9007199254740992, 10), (2, 9007199254740993, 20), (3, 7, 30);
  insert into api_key values ('k1', 7, 'staff'), ('k2', 8, 'admin');`;

export const roles = {
  admin: "all",
  guest: { notice: { read: true } },
  staff: { payslip: { read: { where: { owner: { eq: { $claim: "sub" } } } } } },
};

export const secret = "a secret of more than thirty-two bytes";
export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** Signs claims, or their JSON text, with no library, so that a token can be anything. */
export function sign(claims, key = secret, header = { alg: "HS256" }) {
  const parts = [header, claims].map((part) => (typeof part === "string" ? part : JSON.stringify(part)));
  const signed = parts.map((part) => Buffer.from(part).toString("base64url")).join(".");
  const hash = header.alg === "HS512" ? "sha512" : "sha256";
  return `${signed}.${createHmac(hash, key).update(signed).digest("base64url")}`;
}

export function post(api, body, headers = {}) {
  return api.gateway.fetch("/graphql", {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(typeof body === "string" ? { query: body } : body),
  });
}

export const get = (api, parameters, headers = {}) =>
  api.gateway.fetch(`/graphql?${new URLSearchParams(parameters)}`, { headers });

/** A response's status, then its first error's code or else its data. */
export async function outcome(pending) {
  const response = await pending;
  const { data, errors } = await response.json();
  return [response.status, errors?.[0].extensions.code ?? data];
}
