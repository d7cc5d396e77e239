import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";

const tasks = `
  create table project (org int, id int, primary key (org, id));
  create table member (org int, id int, primary key (org, id));
  create table task (id int primary key, org int, project_id int, member_id int,
    foreign key (org, project_id) references project, foreign key (org, member_id) references member);
  insert into project values (1, 1), (2, 1); insert into member values (1, 5), (2, 5);
  insert into task values (1, 1, 1, 5)`;
const [project, member] = ["projectByOrgAndProjectId", "memberByOrgAndMemberId"];
const stored = (api) => api.sql("select id, org, project_id, member_id from task order by id");
const untouched = [{ id: 1, org: 1, project_id: 1, member_id: 5 }];

describe("composite foreign keys that share a column", () => {
  test.each([
    `createTask(input: { id: 2, ${project}: { connect: { org: 1, id: 1 } }, ${member}: { connect: { org: 2, id: 5 } } })`,
    `updateProject(org: 1, id: 1, input: { tasksByOrgAndProjectId: { create: [{ id: 2, ${member}: { connect: { org: 2, id: 5 } } }] } })`,
    `updateTask(id: 1, input: { ${member}: { connect: { org: 2, id: 5 } } })`,
    "updateMember(org: 2, id: 5, input: { tasksByOrgAndMemberId: { connect: [{ id: 1 }] } })",
  ])("refuse links that disagree: %s", async (field) => {
    const api = await serve(tasks);
    expect(await api.error(`mutation { ${field} { id } }`)).toMatchObject({
      code: "BAD_USER_INPUT",
      fields: ["org"],
    });
    expect(await stored(api)).toEqual(untouched);
  });

  test("take links that agree, and a move that the input spells out", async () => {
    const api = await serve(tasks);
    const links = `${project}: { connect: { org: 2, id: 1 } }, ${member}: { connect: { org: 2, id: 5 } }`;
    await api.data(
      `mutation { createTask(input: { id: 2, ${links} }) { id } updateTask(id: 1, input: { org: 2, ${links} }) { id } }`,
    );
    expect(await stored(api)).toEqual([1, 2].map((id) => ({ id, org: 2, project_id: 1, member_id: 5 })));
  });

  test("keep the shared column when one link is cut", async () => {
    const api = await serve(tasks);
    await api.data(`mutation { updateTask(id: 1, input: { ${member}: { disconnect: true } }) { id } }`);
    expect(await stored(api)).toEqual([{ ...untouched[0], member_id: null }]);
  });
});

test("a new foreign key leaves a junction's field as it was", async () => {
  const api = await serve(`
    create table project (id int primary key); create table employee (id int primary key, project_id int references project);
    create table project_employee (project_id int references project, employee_id int references employee, primary key (project_id, employee_id));
    insert into project values (1); insert into employee values (1, null), (2, 1); insert into project_employee values (1, 1)`);
  expect(await api.data("{ project(id: 1) { employees { id } employeesByProject { id } } }")).toEqual({
    project: { employees: [{ id: 1 }], employeesByProject: [{ id: 2 }] },
  });
});
