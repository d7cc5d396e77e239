/** A response emits this when it has become a stream of events. The request that asked for it is over then. */
export const streamBegan = Symbol("streamBegan");
