async function collect(rows, most = Number.POSITIVE_INFINITY) {
  const found = [];
  for await (const row of rows) if (found.push(row) === most) break;
  return found;
}

const title = { title: true, version: true };
const byId = { orderBy: [{ id: "ASC" }] };
const book = (isbn) => ({ isbn, title: `Book ${isbn}`, price: "1.50", authorId: 2 });
const isbn = (eq) => ({ isbn: { eq } });

/** What a program asks of the generated client, in order. A name that starts with "refuses" must throw. */
export const clientCalls = {
  "every type of value": (client) => client.sample.list(byId),
  byKey: (client) => client.seat.byKey({ line: "A", place: 10 }),
  "a unique key": (client) => client.book.byIsbn({ isbn: "2" }),
  relations: (client) =>
    client.book.list({
      where: { tags: { some: { label: { eq: "sea" } } } },
      ...byId,
      select: { title: true, author: { name: true }, tags: { $args: { ...byId, limit: 1 }, label: true } },
    }),
  page: (client) => client.book.page({ ...byId, select: { totalCount: true, nodes: title } }),
  connection: (client) =>
    client.book.connection({ first: 2, select: { nodes: title, pageInfo: { hasNextPage: true } } }),
  aggregate: (client) => client.book.aggregate({ select: { count: true, sum: { price: true } } }),
  iterate: (client) => collect(client.ticket.iterate({ batchSize: 2 })),
  helpers: async (client) => [
    await client.tag.first(byId),
    await client.book.count({ deleted: "INCLUDE" }),
    await client.book.exists({ where: client.book.whereFrom({ editorId: null }) }),
    await client.book.pluck("title", byId),
    [...(await client.tag.keyBy("label", byId))],
  ],
  node: async (client) => {
    const { _id } = await client.tag.byKey({ id: 1, select: { _id: true } });
    return client.$query.node({ _id, select: { $on: { Tag: { label: true } } } });
  },
  live: (client) => collect(client.tag.live.list(byId), 1),
  $request: (client) => client.$request("{ tagsAggregate { count } }"),
  create: (client) =>
    client.book.create({
      input: { ...book("6"), tags: { connect: [{ label: "sea" }] } },
      select: { ...title, tags: { label: true } },
    }),
  createMany: (client) => client.book.createMany({ inputs: [book("7"), book("8")] }),
  update: (client) =>
    client.book.update({ id: 1, expectedVersion: 1, input: { title: "Ebb" }, select: title }),
  updateWhere: (client) => client.book.updateWhere({ where: isbn("7"), increment: { stock: 3 } }),
  modify: (client) =>
    client.book.modify({ id: 2 }, (row) => ({ title: `${row.title} II` }), { select: title }),
  upsert: (client) =>
    client.device.upsert({ input: { id: "00000000-0000-4000-8000-000000000001", label: "door" } }),
  delete: (client) => client.book.delete({ id: 3, select: title }),
  restore: (client) => client.book.restore({ id: 5, select: title }),
  $transaction: (client) =>
    client.$transaction((write) => [
      write.book.deleteWhere({ where: isbn("8") }),
      write.book.purgeWhere({ where: isbn("8") }),
    ]),
  "refuses a repeated key": (client) => client.book.create({ input: book("1") }),
  "refuses a missing parent": (client) => client.book.create({ input: { ...book("9"), authorId: 99 } }),
  "refuses a failed check": (client) => client.book.create({ input: { ...book("9"), price: "-1" } }),
  "refuses a stale version": (client) =>
    client.book.update({ id: 1, expectedVersion: 1, input: { stock: 1 } }),
  "refuses a missing row": (client) => client.tag.delete({ id: 99 }),
  "refuses a bad value": (client) => client.book.create({ input: { ...book("9"), price: "free" } }),
  "refuses a write to every row": (client) => client.book.deleteWhere({ where: {} }),
  "refuses two rows for one": (client) => client.tag.one({}),
  "refuses a whole transaction": (client) =>
    client.$transaction((write) => [
      write.book.create({ input: book("9") }),
      write.book.create({ input: book("1") }),
    ]),
};

/** Each call's result, or what a program can match in its error. Messages are for people, and may change. */
export async function runClientCalls({ createClient, isRowgateError }, url) {
  const client = createClient({ url });
  const outcomes = {};
  for (const [name, call] of Object.entries(clientCalls)) {
    try {
      outcomes[name] = { result: await call(client) };
    } catch (error) {
      if (!isRowgateError(error)) throw error;
      const { code, fields, currentVersion, step, status } = error;
      outcomes[name] = { error: { code, fields, currentVersion, step, status } };
    }
  }
  return JSON.parse(JSON.stringify(outcomes));
}
