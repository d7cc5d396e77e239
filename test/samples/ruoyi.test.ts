import { describe, expect, test } from "vitest";
import { claim } from "../../src/index.js";
import { as, auth } from "../api/access/callers.js";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";
import { configFrom, recommendedText } from "../support/recommended.js";
import { noSamples, readDump, title } from "./sample.js";

/** What the application's owner adds to the recommended config: each text, and what is put after it. */
const additions = {
  "database: {\n": ['timeZone: "Asia/Shanghai",'],
  "\n  tables: {\n": [
    '"sys_*": {',
    '  softDelete: { column: "del_flag", live: "0", deleted: "2" },',
    '  columns: { create_by: { fill: { on: "create", value: { $claim: "sub" } } } },',
    "},",
    '"sys_use*": { relations: { sexText: {',
    '  table: "sys_dict_data", on: { sex: "dict_value" }, where: { dict_type: "sys_user_sex" }, many: false,',
    "} } },",
  ],
};

describe.skipIf(noSamples)(title("RuoYi"), () => {
  test("its back office runs on the recommended config and a few lines more", async () => {
    const plain = await serve(native(readDump("ruoyi.mysql")));
    const rows = (text) => plain.sql(native(text));
    const recommended = await recommendedText(plain.database);
    const cautious = await plain.another(await configFrom(recommended));
    expect((await cautious.send('mutation { deleteSysUser(userId: "2") { userId } }')).errors).toHaveLength(
      1,
    );

    const removed = recommended.match(/^ *operations: .*\n/gm);
    expect(Object.values(additions).flat().length + removed.length).toBeLessThanOrEqual(15);
    const edited = Object.entries(additions).reduce(
      (text, [place, lines]) => text.replace(place, () => `${place}${lines.join("\n")}\n`),
      recommended.replace(/^ *operations: .*\n/gm, ""),
    );
    const api = await plain.another(await configFrom(edited));
    expect(api.gateway.report.filter((line) => /^(Doubt|Warning)/.test(line))).toEqual([]);
    async function asAdmin(query) {
      const { data, errors } = await api.gateway.execute({ query, claims: { sub: "admin" } });
      expect(errors).toBeUndefined();
      return data;
    }

    const { user } = await asAdmin(`mutation {
      user: createSysUser(input: {
        userName: "li", nickName: "李雷", sex: "1", dept: { connect: { deptId: "105" } }, roles: { connect: [{ roleId: "1" }] }
      }) { userId dept { deptName } roles { roleKey } sexText { dictLabel } }
    }`);
    expect(user).toMatchObject({
      dept: { deptName: "测试部门" },
      roles: [{ roleKey: "admin" }],
      sexText: { dictLabel: "女" },
    });
    const key = `userId: "${user.userId}"`;

    await asAdmin(
      `mutation { updateSysUser(${key}, input: { roles: { set: [{ roleId: "2" }] } }) { userId } }`,
    );
    expect(await rows("select user_id, role_id from sys_user_role order by 1")).toEqual([
      { user_id: "1", role_id: "1" },
      { user_id: "2", role_id: "2" },
      { user_id: user.userId, role_id: "2" },
    ]);

    const { roots } = await asAdmin(`{
      roots: sysMenus(where: { parentId: { eq: "0" } }) { menuId parent { menuId } children { menuId } }
    }`);
    const stored = await rows(`select p.menu_id as root, c.menu_id as child from sys_menu p
      join sys_menu c on c.parent_id = p.menu_id where p.parent_id = 0 order by 1, 2`);
    expect(stored.length).toBeGreaterThan(10);
    expect(
      roots.flatMap(({ menuId, children }) =>
        children.map((child) => ({ root: menuId, child: child.menuId })),
      ),
    ).toEqual(stored);
    expect(roots.map(({ parent }) => parent)).toEqual(roots.map(() => null));

    await asAdmin(`mutation { deleteSysUser(${key}) { userId } }`);
    expect(
      await asAdmin(`{ sysUser(${key}) { userId } sysRole(roleId: "2") { users { userName } } }`),
    ).toEqual({
      sysUser: null,
      sysRole: { users: [{ userName: "ry" }] },
    });
    const hoursAhead = (column) =>
      `cast(round(timestampdiff(second, utc_timestamp(), ${column}) / 3600) as char)`;
    expect(
      await rows(`select nick_name, dept_id, del_flag, create_by, ${hoursAhead("create_time")} as created,
        ${hoursAhead("update_time")} as updated from sys_user where user_name = 'li'`),
    ).toEqual([
      { nick_name: "李雷", dept_id: "105", del_flag: "2", create_by: "admin", created: "8", updated: "8" },
    ]);
  });

  test('its data scope "this department and below" is a role', async () => {
    const plain = await serve(native(readDump("ruoyi.mysql")));
    const config = await configFrom(await recommendedText(plain.database));
    const below = { _within: { deptId: { eq: claim("dept") } } };
    const head = {
      sys_dept: { read: { where: below } },
      sys_user: { read: { where: { dept: below } }, update: { columns: ["deptId"] } },
    };
    const api = await plain.another({ ...config, auth, roles: { head } });
    const headOf = (dept) => as(api, { role: "head", dept });

    for (const [dept, users] of [
      ["100", ["admin", "ry"]],
      ["101", ["admin", "ry"]],
      ["102", []],
      ["105", ["ry"]],
    ]) {
      const { sysDepts, sysUsers } = await headOf(dept).data("{ sysDepts { deptId } sysUsers { userName } }");
      // The application's own rule, which uses the path that it stores in each row.
      const scope = `select dept_id as deptId from sys_dept where dept_id = ${dept} or find_in_set(${dept}, ancestors)`;
      expect(sysDepts).toEqual(await plain.sql(native(`${scope} order by 1`)));
      expect(sysUsers.map(({ userName }) => userName)).toEqual(users);
    }

    const move = (dept) =>
      `mutation { updateSysUser(userId: "2", input: { deptId: "${dept}" }) { dept { ancestors ancestors_ { deptId } } } }`;
    expect((await headOf("101").error(move("108"))).code).toBe("FORBIDDEN");
    expect(await headOf("101").data(move("103"))).toEqual({
      updateSysUser: { dept: { ancestors: "0,100,101", ancestors_: [{ deptId: "101" }] } },
    });
  });
});
