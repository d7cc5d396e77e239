import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";

const accounts = `
  create table account (id int primary key, balance int not null check (balance >= 0));
  insert into account values (1, 100), (2, 0)`;

const transfer = `mutation ($amount: Int!, $back: Int!) {
  credit: updateAccount(id: 2, increment: { balance: $amount }) { balance }
  debit: updateAccount(id: 1, increment: { balance: $back }) { balance }
}`;

describe("one operation is one transaction", () => {
  test("all its fields are stored together", async () => {
    const api = await serve(accounts);
    expect(await api.data(transfer, { amount: 30, back: -30 })).toEqual({
      credit: { balance: 30 },
      debit: { balance: 70 },
    });
    expect(await api.sql("select balance from account order by id")).toEqual([
      { balance: 70 },
      { balance: 30 },
    ]);
  });

  test("a failing field undoes the ones before it, and data is null", async () => {
    const api = await serve(accounts);
    const { data, errors } = await api.send(transfer, { amount: 130, back: -130 });
    expect(data).toBeNull();
    expect(errors).toMatchObject([
      { path: ["debit"], extensions: { code: "CHECK_VIOLATION", fields: ["balance"] } },
    ]);
    expect(await api.sql("select balance from account order by id")).toEqual([
      { balance: 100 },
      { balance: 0 },
    ]);
  });

  test("each field shows the state right after its own write", async () => {
    const api = await serve(accounts);
    const step = "updateAccount(id: 2, increment: { balance: 1 }) { balance }";
    expect(await api.data(`mutation { a: ${step} b: ${step} }`)).toEqual({
      a: { balance: 1 },
      b: { balance: 2 },
    });
    expect(await api.data("{ account(id: 2) { balance } }")).toEqual({ account: { balance: 2 } });
  });
});
