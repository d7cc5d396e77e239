import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";
import { createDatabase, native } from "../support/database.js";

test("an upsert goes by the key that it names, and not by any that the row meets", async () => {
  const api = await serve(
    native(
      `create table member (id int primary key, email varchar(20) unique, n int); insert into member values (1, 'a@x', 1)`,
    ),
  );
  expect(
    await api.error('mutation { upsertMember(input: { id: 2, email: "a@x", n: 2 }) { id } }'),
  ).toMatchObject({
    code: "UNIQUE_VIOLATION",
    fields: ["email"],
  });
  expect(await api.sql("select id, n from member")).toEqual([{ id: 1, n: 1 }]);
});

test("an update that changes nothing still meets its row", async () => {
  const api = await serve(
    native("create table note (id int primary key, n int); insert into note values (1, 1), (2, 1)"),
  );
  expect(
    await api.data(`mutation {
      updateNote(id: 1, input: { n: 1 }) { n }
      updateNotesWhere(all: true, input: { n: 1 }) { affectedCount }
    }`),
  ).toEqual({ updateNote: { n: 1 }, updateNotesWhere: { affectedCount: 2 } });
});

test("given and generated keys mix, a given 0 is kept, and null asks for no key", async () => {
  const api = await serve(native("create table tag (id bigint unsigned auto_increment primary key, n int)"));
  const { createTags } = await api.data(`mutation {
    createTags(inputs: [{ n: 1 }, { id: 0, n: 2 }, { id: "9223372036854775900", n: 3 }, { n: 4 }, { n: 5 }]) { nodes { id n } }
  }`);
  expect(createTags.nodes).toEqual(
    ["1", "0", "9223372036854775900", "9223372036854775901", "9223372036854775902"].map((id, at) => ({
      id,
      n: at + 1,
    })),
  );
  expect(await api.error("mutation { createTag(input: { id: null }) { id } }")).toMatchObject({
    code: "NOT_NULL_VIOLATION",
    fields: ["id"],
  });
});

test("rows come back whose keys a default or a trigger chose", async () => {
  const api = await serve(
    native(`create table token (id char(36) default (uuid()) primary key, n int);
      create table slot (id int auto_increment primary key, n int);
      create trigger choose before insert on slot for each row set new.id = 100 - new.n * 10;
      create table card (id char(36) primary key, name varchar(9) not null unique);
      create trigger name before insert on card for each row set new.id = concat('card-', new.name)`),
  );
  const data = await api.data(`mutation {
    createTokens(inputs: [{ n: 1 }, { n: 2, id: "given" }, { n: 3 }]) { nodes { id n } }
    createSlots(inputs: [{ n: 1 }, { n: 2 }]) { nodes { id n } }
    createCard(input: { name: "ace" }) { id }
  }`);
  expect(data.createTokens.nodes).toEqual(await api.sql("select id, n from token order by n"));
  expect(data.createSlots.nodes).toEqual([
    { id: 90, n: 1 },
    { id: 80, n: 2 },
  ]);
  expect(data.createCard).toEqual({ id: "card-ace" });
});

test("an update returns the row under its new key, with what the database set", async () => {
  const api = await serve(
    native(`create table box (id int primary key, n int, twice int as (n * 2) stored, seen datetime null on update current_timestamp);
      insert into box (id, n) values (1, 1), (2, 2), (3, 3)`),
  );
  const data = await api.data(`mutation {
    updateBox(id: 1, input: { id: 11, n: 4 }) { id twice seen }
    updateBoxes(updates: [{ id: 3, input: { id: 13 } }, { id: 2, increment: { n: 5 } }]) { nodes { id twice } }
  }`);
  expect(data).toEqual({
    updateBox: { id: 11, twice: 8, seen: expect.stringMatching(/^2\d{3}-/) },
    updateBoxes: {
      nodes: [
        { id: 13, twice: 6 },
        { id: 2, twice: 14 },
      ],
    },
  });
});

test("a table with no key returns its own rows, beside others that nearly equal them", async () => {
  const api = await serve(
    native(`create table event (name varchar(9), n int default 7, share float, happened datetime(6) default current_timestamp(6));
      insert into event values ('a', 7, 0.1, '2001-01-01'), ('A', 8, 0.1, '2001-01-01'), (null, 7, null, null)`),
  );
  const { createEvents } = await api.data(
    'mutation { createEvents(inputs: [{ name: "a", share: 0.1 }, {}, {}]) { nodes { name n happened } } }',
  );
  const happened = expect.not.stringMatching(/^2001/);
  expect(createEvents.nodes).toEqual(["a", null, null].map((name) => ({ name, n: 7, happened })));
  expect(
    await api.data(`mutation {
      updateEventsWhere(where: { n: { eq: 8 } }, increment: { n: -1 }) { nodes { name n share } }
      deleteEventsWhere(where: { name: { isNull: true } }) { affectedCount nodes { n } }
    }`),
  ).toEqual({
    updateEventsWhere: { nodes: [{ name: "A", n: 7, share: 0.1 }] },
    deleteEventsWhere: { affectedCount: 3, nodes: [{ n: 7 }, { n: 7 }, { n: 7 }] },
  });
});

test("a write's condition may read the table that it writes", async () => {
  const api = await serve(
    native(`create table staff (id int primary key, boss_id int, n int, foreign key (boss_id) references staff (id));
      create table shift (staff_id int, n int, foreign key (staff_id) references staff (id));
      insert into staff values (1, null, 1), (2, 1, 1), (3, 2, 1); insert into shift values (1, 1), (1, 2), (2, 2)`),
  );
  expect(
    await api.data(`mutation {
      updateStaffListWhere(where: { boss: { n: { eq: 1 } } }, input: { n: 2 }) { nodes { id n } }
      deleteStaffListWhere(where: { boss: { n: { eq: 2 } } }) { nodes { id } }
      updateShiftsWhere(where: { staff: { shifts: { some: { n: { eq: 1 } } } } }, increment: { n: 10 }) { nodes { n } }
      deleteShiftsWhere(where: { staff: { shifts: { some: { n: { eq: 11 } } } } }) { affectedCount }
    }`),
  ).toEqual({
    updateStaffListWhere: {
      nodes: [
        { id: 2, n: 2 },
        { id: 3, n: 2 },
      ],
    },
    deleteStaffListWhere: { nodes: [{ id: 3 }] },
    updateShiftsWhere: { nodes: [{ n: 11 }, { n: 12 }] },
    deleteShiftsWhere: { affectedCount: 2 },
  });
});

test("a tree is deleted in one call, whatever the order of its keys", async () => {
  const api = await serve(
    native(`create table folder (id int primary key, parent_id int, foreign key (parent_id) references folder (id));
      insert into folder values (3, null), (1, 3), (5, 3), (4, 1), (2, 4), (6, null), (7, 6)`),
  );
  expect(
    (await api.error("mutation { deleteFoldersWhere(where: { id: { lt: 7 } }) { affectedCount } }")).code,
  ).toBe("FOREIGN_KEY_VIOLATION");
  expect(
    await api.data(
      "mutation { deleteFoldersWhere(where: { id: { lt: 6 } }) { affectedCount nodes { id } } }",
    ),
  ).toEqual({
    deleteFoldersWhere: { affectedCount: 5, nodes: [1, 2, 3, 4, 5].map((id) => ({ id })) },
  });
  expect(await api.sql("select id from folder order by id")).toEqual([{ id: 6 }, { id: 7 }]);
});

test("a named update reads the row as it was, and its constants stay exact", async () => {
  const swap = { set: { a: (row) => sql`${row.b}`, b: (row) => sql`${row.a} * ${3}` } };
  const api = await serve(
    native(
      "create table pair (id int primary key, a decimal(30,2), b decimal(30,2)); insert into pair values (1, 100000000000000000000.01, 2)",
    ),
    { tables: { pair: { updates: { swap } } } },
  );
  expect(await api.data("mutation { updatePair(id: 1, apply: { swap: true }) { a b } }")).toEqual({
    updatePair: { a: "2.00", b: "300000000000000000000.03" },
  });
});

test("a bulk update and a named update refuse NULL, which the server would replace beside a trigger", async () => {
  const copy = { set: { title: (row) => sql`${row.spare}` } };
  const api = await serve(
    native(`create table page (id int primary key, title text not null, n int not null, spare text);
      create trigger watch before update on page for each row set @seen = 1;
      insert into page values (1, 'a', 1, null), (2, 'b', 2, null)`),
    { tables: { page: { updates: { copy } } } },
  );
  for (const [change, field] of [
    ["input: { title: null }", "title"],
    ["input: { n: null }", "n"],
    ["apply: { copy: true }", "title"],
  ]) {
    const error = await api.error(
      `mutation { updatePages(updates: [{ id: 1, input: { spare: "x" } }, { id: 2, ${change} }]) { affectedCount } }`,
    );
    expect(error).toMatchObject({ code: "NOT_NULL_VIOLATION", fields: [field], index: 1 });
  }
  expect(await api.sql("select title, n from page order by id")).toEqual([
    { title: "a", n: 1 },
    { title: "b", n: 2 },
  ]);
});

test("skipDuplicates passes over duplicates alone, and runs no update trigger", async () => {
  const api = await serve(
    native(`create table word (id int auto_increment primary key, text varchar(9) unique, n int not null default 0 check (n >= 0));
      create trigger no_update before update on word for each row signal sqlstate '45000' set message_text = 'Words stay.';
      insert into word (text) values ('old')`),
  );
  const create =
    "mutation ($inputs: [WordCreateInput!]!) { createWords(inputs: $inputs, skipDuplicates: true) { affectedCount nodes { text } } }";
  const inputs = ["a", "OLD", "b", "A", "c"].map((text) => ({ text }));
  expect(await api.data(create, { inputs })).toEqual({
    createWords: { affectedCount: 3, nodes: [{ text: "a" }, { text: "b" }, { text: "c" }] },
  });
  expect(await api.error(create, { inputs: [{ text: "d" }, { text: "e", n: -1 }] })).toMatchObject({
    code: "CHECK_VIOLATION",
    fields: ["n"],
    index: 1,
  });
  expect(await api.error("mutation { updateWord(id: 1, input: { n: 1 }) { n } }")).toEqual({
    code: "REJECTED",
    message: "Words stay.",
  });
  expect(await api.sql("select text from word order by text")).toEqual(
    ["a", "b", "c", "old"].map((text) => ({ text })),
  );
});

test("a table without transactions is named at start-up, and a failed write to it is not repeated", async () => {
  const api = await serve(native("create table hit (n int not null check (n > 0)) engine = MyISAM"));
  expect(api.gateway.report.join("\n")).toMatch(/no transactions.*hit/);
  const error = await api.error(
    "mutation { createHits(inputs: [{ n: 1 }, { n: 2 }, { n: 0 }]) { affectedCount } }",
  );
  expect(error.code).toBe("CHECK_VIOLATION");
  expect(await api.sql("select n from hit order by n")).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a mutation that has written a table without transactions is not retried after a deadlock", async () => {
  const api = await serve(
    native(`create table hit (n int not null) engine = MyISAM; create table seat (id int primary key);
      create trigger deadlock before insert on seat for each row signal sqlstate '40001' set mysql_errno = 1213`),
  );
  const error = await api.error(
    "mutation { createHits(inputs: [{ n: 1 }]) { affectedCount } createSeat(input: { id: 1 }) { id } }",
  );
  expect(error).toMatchObject({
    code: "OUTCOME_UNKNOWN",
    message: expect.stringContaining("transactions stay"),
  });
  expect(await api.sql("select n from hit")).toEqual([{ n: 1 }]);
});

test("a cascade whose restore could not be right stops start-up", async () => {
  const tables = (marker) =>
    native(`create table album (id int primary key, deleted_at ${marker});
      create table photo (id int primary key, album_id int, deleted_at ${marker}, foreign key (album_id) references album (id))`);
  const config = { tables: { album: { softDelete: { column: "deleted_at", cascade: ["photos"] } } } };
  await expect(serve(tables("datetime"), config)).rejects.toThrow(/restore could not tell.*datetime\(6\)/s);
  await serve(tables("datetime(6)"), config);
});

test("a stored function is a field, and a sequence gives ids where there are sequences", async () => {
  const api = await serve(
    native(`create table tally (id int primary key, n int); insert into tally values (1, 1);
      create function doubled(amount decimal(6,2)) returns decimal(7,2) deterministic return amount * 2;
      create function bump(step int) returns int modifies sql data begin update tally set n = n + step; return (select n from tally); end`),
    { functions: ["doubled", "bump"] },
  );
  expect(await api.data('{ doubled(amount: "1.25") }')).toEqual({ doubled: "2.50" });
  expect(await api.data("mutation { bump(step: 2) }")).toEqual({ bump: 3 });

  const numbered = () => api.another({ tables: { tally: { id: { sequence: "numbers" } } } });
  if (byDatabase({ mariadb: false, mysql: true }))
    return expect(numbered()).rejects.toThrow("has no sequences");
  await api.sql(native("create sequence numbers start with 50"));
  expect(
    await (await numbered()).data("mutation { createTallies(inputs: [{}, {}]) { nodes { id } } }"),
  ).toEqual({
    createTallies: { nodes: [{ id: 50 }, { id: 51 }] },
  });
});

test("rows are never guessed at when a trigger that the account cannot see chose their keys", async () => {
  const api = await serve(
    native(`create table slot (id int auto_increment primary key, n int); insert into slot values (81, 0);
      create trigger choose before insert on slot for each row set new.id = 100 - new.n * 10`),
  );
  const user = `t${api.database.name.slice(-12)}`;
  await api.sql(native(`create user ${user} identified by 'word'; grant select, insert on slot to ${user}`));
  const limited = await api.another({
    database: { url: api.database.url.replace(/\/\/.*@/, `//${user}:word@`) },
  });
  expect(
    await limited.send("mutation { createSlots(inputs: [{ n: 1 }, { n: 2 }]) { nodes { id } } }"),
  ).toMatchObject(
    byDatabase({
      mariadb: { data: { createSlots: { nodes: [{ id: 90 }, { id: 80 }] } } },
      mysql: { data: null, errors: [{ extensions: { code: "REJECTED" } }] },
    }),
  );
  expect(await limited.data("mutation { createSlot(input: { n: 3 }) { id } }")).toEqual({
    createSlot: { id: 70 },
  });
});

test("what the account may not do is not offered, and what its role gives is", async () => {
  const database = await createDatabase();
  const [user, role] = ["u", "r"].map((prefix) => prefix + database.name.slice(-12));
  await database.script(
    native(`create table kept (id int primary key, n int, wage int); create table spare (id int primary key);
      create user ${user} identified by 'word'; create role ${role};
      grant select (id, n), update (n) on kept to ${user}; grant select, delete on spare to ${role};
      grant ${role} to ${user}; set default role ${role} ${byDatabase({ mariadb: "for", mysql: "to" })} ${user}`),
  );
  const url = database.url.replace(/\/\/.*@/, `//${user}:word@`);
  const gateway = await database.open({ database: { url }, log: () => {} });
  const { schema } = gateway;
  await gateway.close();
  await database.drop();
  expect(Object.keys(schema.getMutationType().getFields()).sort()).toEqual(
    ["deleteSpare", "deleteSparesWhere", "updateKept", "updateKeptsWhere", "updateKepts"].sort(),
  );
  expect(Object.keys(schema.getType("Kept").getFields())).not.toContain("wage");
});

test.each(["float", "float(5,2)"])(
  "a row is found again by a %s that a default or an increment gave it",
  async (type) => {
    const api = await serve(native(`create table sample (n int, ratio ${type} default 1.1)`));
    expect(
      await api.data(`mutation {
      createSample(input: { n: 1 }) { ratio }
      updateSamplesWhere(all: true, increment: { ratio: 0.1 }) { nodes { ratio } }
    }`),
    ).toEqual({ createSample: { ratio: 1.1 }, updateSamplesWhere: { nodes: [{ ratio: 1.2 }] } });
  },
);

test("a counter that counts for each group gives a bulk insert its own rows", async () => {
  const api = await serve(
    native(`create table line (bill int, id int auto_increment, n int, primary key (bill, id)) engine = MyISAM;
      insert into line (bill, n) values (1, 0), (2, 0), (2, 0), (2, 0)`),
  );
  const { createLines } = await api.data(
    "mutation { createLines(inputs: [{ bill: 1, n: 1 }, { bill: 2, n: 2 }]) { nodes { id n } } }",
  );
  expect(createLines.nodes).toEqual([
    { id: 2, n: 1 },
    { id: 4, n: 2 },
  ]);
});

test("a write that a table without transactions keeps is not said to be undone", async () => {
  const api = await serve(
    native(`create table tag (name varchar(9) primary key, n int) engine = MyISAM; insert into tag values ('a', 1);
      create trigger renamed before update on tag for each row set new.name = 'b'`),
  );
  const error = await api.error('mutation { updateTag(name: "a", input: { n: 2 }) { n } }');
  expect(error.message).toContain("the write stays");
  expect(await api.sql("select n from tag")).toEqual([{ n: 2 }]);
});

test("a counter that has run out is no internal error", async () => {
  const api = await serve(
    native("create table slot (id tinyint auto_increment primary key) auto_increment = 126"),
  );
  const error = await api.error("mutation { createSlots(inputs: [{}, {}, {}]) { nodes { id } } }");
  expect(error.code).not.toBe("INTERNAL");
  expect(await api.sql("select id from slot")).toEqual([]);
});
