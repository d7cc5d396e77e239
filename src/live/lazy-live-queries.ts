import type { LiveEnvironment, LiveQueries } from "./live-queries.js";

/** Loads the code of live queries when the first one is asked for. */
export class LazyLiveQueries {
  loaded?: LiveQueries;
  #closed = false;

  constructor(private readonly current: () => LiveEnvironment) {}

  readonly load = async (): Promise<LiveQueries> => {
    if (this.loaded) return this.loaded;
    const { LiveQueries } = await import("./live-queries.js");
    this.loaded ??= new LiveQueries(this.current);
    if (this.#closed) this.loaded.close();
    return this.loaded;
  };

  close(): void {
    this.#closed = true;
    this.loaded?.close();
  }
}
