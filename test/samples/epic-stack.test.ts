import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";
import { configFrom, recommendedText } from "../support/recommended.js";
import { noSamples, readDump, title } from "./sample.js";

describe.skipIf(noSamples)(title("Epic Stack"), () => {
  test("rows are stored as Prisma stores them", async () => {
    const plain = await serve(native(readDump("epic-stack.sqlite")));
    const rows = (text) => plain.sql(native(text));
    const [prismas] = await rows(
      'select typeof(createdAt) as class, length(createdAt) as digits from "Role"',
    );
    const api = await plain.another(await configFrom(await recommendedText(plain.database)));
    expect(api.gateway.report.filter((line) => /^(Doubt|Warning)/.test(line))).toEqual([]);

    const { user } = await api.data(`mutation {
      user: createUser(input: {
        email: "kody@example.com", username: "kody"
        roles: { connect: [{ name: "user" }] }
        password: { create: { hash: "$2a$10$made-by-the-application" } }
        notesByOwner: { create: [{ title: "One", content: "first" }, { title: "Two", content: "second" }] }
        sessions: { create: [{ expirationDate: "2001-09-09T01:46:40Z" }, { expirationDate: "2100-01-01T01:00:00.123+01:00" }] }
      }) { id roles { name } }
    }`);
    expect(user).toEqual({ id: expect.stringMatching(/^[a-z][a-z\d]{23}$/), roles: [{ name: "user" }] });
    await api.data(`mutation {
      updateUser(id: "${user.id}", input: { name: "Kody", roles: { set: [{ name: "admin" }] } }) { id }
      updateNotesWhere(where: { title: { eq: "One" } }, input: { content: "edited" }) { affectedCount }
      upsertRoles(on: [name], inputs: [{ name: "user", description: "plain" }, { name: "editor" }]) { affectedCount }
      createPasskey(input: { aaguid: "a", publicKey: "AQI=", userId: "${user.id}", webauthnUserId: "w", counter: "7", deviceType: "d", backedUp: true }) { id }
    }`);

    for (const table of ["User", "Note", "Session", "Role", "Passkey"]) {
      for (const column of ["createdAt", "updatedAt"]) {
        const forms = await rows(
          `select distinct typeof(${column}) as class, length(${column}) as digits from "${table}"`,
        );
        expect(forms, `${table}.${column}`).toEqual([prismas]);
      }
    }
    expect(await rows('select expirationDate as at from "Session" order by 1')).toEqual([
      { at: 1_000_000_000_000 },
      { at: 4_102_444_800_123 },
    ]);
    expect(
      await rows(
        'select typeof(publicKey) || typeof(counter) || typeof(backedUp) as classes, backedUp from "Passkey"',
      ),
    ).toEqual([{ classes: "blobintegerinteger", backedUp: 1 }]);
    expect(await rows('select name, B from "_RoleToUser" join "Role" on id = A')).toEqual([
      { name: "admin", B: user.id },
    ]);

    expect(
      await api.data(`{
        live: sessions(where: { expirationDate: { gt: "2025-01-01T00:00:00Z" } }) { expirationDate }
        byId: users(where: { _search: "${user.id.slice(0, 10)}" }) { id }
        roleByName(name: "admin") { createdAt permissionsAggregate { count } }
      }`),
    ).toEqual({
      live: [{ expirationDate: "2100-01-01T00:00:00.123Z" }],
      byId: [],
      roleByName: { createdAt: "2023-10-06T20:51:05.54Z", permissionsAggregate: { count: 8 } },
    });
    expect((await api.send("{ passwords { hash } }")).errors).toHaveLength(1);
  });
});
