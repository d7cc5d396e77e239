import { expect, test } from "vitest";
import { serve } from "../../support/api.js";

test.each([130, 600])("a table of %i columns is read and written whole", async (width) => {
  const numbers = Array.from({ length: width }, (_, at) => at + 1);
  const api = await serve(`
    create table survey (id int primary key, ${numbers.map((n) => `q${n} int default ${n}`)});
    create table sheet (id int primary key, survey_id int references survey);
    insert into survey (id) values (1); insert into sheet values (1, 1)`);
  const answers = (sign) => Object.fromEntries(numbers.map((n) => [`q${n}`, sign * n]));
  const all = `{ id ${numbers.map((n) => `q${n}`)} }`;
  const survey = { id: 1, ...answers(1) };

  expect(await api.data(`{ survey(id: 1) ${all} sheets { survey ${all} } }`)).toEqual({
    survey,
    sheets: [{ survey }],
  });
  expect(await api.data(`mutation { updateSurvey(id: 1, input: { q1: 1 }) ${all} }`)).toEqual({
    updateSurvey: survey,
  });

  const inputs = [2, 3].map((id) => ({ id, ...answers(-1) }));
  expect(
    await api.data(
      `mutation ($inputs: [SurveyCreateInput!]!) { createSurveys(inputs: $inputs) { nodes ${all} } }`,
      { inputs },
    ),
  ).toEqual({ createSurveys: { nodes: inputs } });
  expect(await api.sql("select * from survey order by id")).toEqual([survey, ...inputs]);
});
