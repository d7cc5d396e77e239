// A pipe never interleaves a write of up to this size with those of other workers.
const maxBatchBytes = 4096;

/**
 * Joins the lines of one round of the event loop into few writes. They are also written when the process exits,
 * as it does after an uncaught error.
 */
export class LineBatch {
  #text = "";
  #bytes = 0;
  #scheduled = false;

  constructor(private readonly output: (text: string) => void) {}

  write(line: string): void {
    const bytes = Buffer.byteLength(line);
    if (this.#bytes + bytes > maxBatchBytes) this.flush();
    this.#text += line;
    this.#bytes += bytes;
    if (this.#scheduled) return;
    this.#scheduled = true;
    process.on("exit", this.#endRound);
    setImmediate(this.#endRound);
  }

  flush(): void {
    const text = this.#text;
    this.#text = "";
    this.#bytes = 0;
    if (text) this.output(text);
  }

  readonly #endRound = (): void => {
    this.#scheduled = false;
    process.off("exit", this.#endRound);
    this.flush();
  };
}
