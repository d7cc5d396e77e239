import { messageOf } from "../../core/errors.js";
import type { Login, PasswordSource } from "../session.js";

/** The `code` of the error with which `passwordFor` rejects. */
export const passwordFailed = "PASSWORD_FAILED";

const failure = (problem: string) =>
  Object.assign(new Error(`database.password ${problem}`), { code: passwordFailed });

/** Resolves `database.password` for one new connection. */
export async function passwordFor(source: PasswordSource, login: Login): Promise<string> {
  if (typeof source === "string") return source;
  let password: unknown;
  try {
    password = await source(login);
  } catch (error) {
    throw failure(`failed: ${messageOf(error)}`);
  }
  if (typeof password !== "string" || password === "") throw failure("returned no text");
  return password;
}
