import { sized } from "../settings.mjs";

export const itemCount = sized(1_000_000, 16_000);
export const categoryCount = 1000;
export const accountsPerConnection = sized(500, 20);
