// @ts-check

/**
 * What is wrong with a typed price, if anything. The API would also take "NaN", which is no price.
 * @param {string} text
 */
export const priceProblem = (text) =>
  /^-?(\d+\.?\d*|\.\d+)$/.test(text.trim()) ? "" : "Write a price as a number, such as 12.50.";
