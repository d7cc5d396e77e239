// Failures that any database can meet, each in one wording. `state` is the database's own code.
import { DatabaseError } from "../contract.js";

export const timedOut = (state?: string) =>
  new DatabaseError("TIMEOUT", "The database took too long, and the statement was cancelled.", { state });

export const connectionLost = (state?: string) =>
  new DatabaseError("UNAVAILABLE", "The connection to the database was lost.", { state, inFlight: true });

export const poolExhausted = (state?: string) =>
  new DatabaseError("UNAVAILABLE", "No database connection came free within limits.poolWaitMs.", {
    state,
    hint: "Send it again later.",
  });

export const outOfResources = (state?: string) =>
  new DatabaseError("UNAVAILABLE", "The database is out of resources.", { state, exhausted: true });

export const collision = (state?: string) =>
  new DatabaseError("UNAVAILABLE", "The operation collided with another transaction and was undone.", {
    state,
    collided: true,
    hint: "Send it again.",
  });

export const wouldRound = (state?: string) =>
  new DatabaseError("BAD_USER_INPUT", "the update's result would be rounded to fit its column", { state });
