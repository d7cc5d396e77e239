export const itemCount = 1_000_000;
export const categoryCount = 1000;
export const accountsPerConnection = 500;
