import type { Relation } from "../model.js";

/** Relations whose names come from the config, and those that only repeat another under a second name. */
export type RelationRanks = Map<Relation, "configured" | "alias">;

/** What is known of a relation before it is added. The rest has defaults. */
export type RelationInit = Pick<Relation, "hops" | "field" | "origin"> & Partial<Relation>;
