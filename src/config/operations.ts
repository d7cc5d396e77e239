/** The config's keys for running and watching a deployment. */
export const operations = {};
