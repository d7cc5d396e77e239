import { sized } from "../settings.mjs";

export const itemCount = sized(1_000_000, 16_000);
export const categoryCount = 1000;
/** It divides the numbers of connections and of categories, so each owner and each category has one tenant. */
export const tenantCount = 8;
export const accountsPerConnection = sized(500, 20);
