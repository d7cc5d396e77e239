import type { Relation } from "../model.js";

/** The rank in a name clash of the relations that the config names, and of aliases. */
export type RelationRanks = Map<Relation, "configured" | "alias">;

/** The properties that are needed to create a relation. The others have defaults. */
export type RelationInit = Pick<Relation, "hops" | "field" | "origin"> & Partial<Relation>;
