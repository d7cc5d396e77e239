import mysql, { type Connection } from "mysql2";
import { maxResultBytes } from "../../../core/memory.js";
import { withTimeout } from "../../../core/timeout.js";
import { alreadyClosed } from "../../common/errors.js";
import { passwordFor } from "../../common/password.js";
import type { ConnectionOptions } from "../../contract.js";
import { destroy, keepText } from "./connection.js";
import { codeOf } from "./errors.js";
import type { Address } from "./url.js";

/** A server counts each abandoned handshake as an error, so one without TLS is not asked again for this long. */
const askForTlsAfterMs = 60_000;
const protocolMaxPacketBytes = 2 ** 30;
const noTls = ["HANDSHAKE_NO_SSL_SUPPORT", "HANDSHAKE_SSL_ERROR"];

/** Opens connections and logs in, each time with the current password and with TLS as the URL's mode says. */
export class Connector {
  readonly #driverOptions: mysql.ConnectionOptions;
  /** The driver never answers for a connection that is destroyed while it opens, so `close` does. */
  readonly #opening = new Set<(error: Error) => void>();
  #plainUntil = 0;
  #closed = false;

  constructor(
    private readonly address: Address,
    private readonly options: ConnectionOptions,
  ) {
    this.#driverOptions = {
      ...address.options,
      charset: "utf8mb4",
      connectAttributes: { program_name: "rowgate" },
      // With FOUND_ROWS, an update counts the rows that it matched, though it may have changed none.
      flags: ["FOUND_ROWS", "-LOCAL_FILES"],
      enableKeepAlive: true,
      // A row arrives as one packet, so one that no response could hold is refused before it is buffered.
      maxAllowedPacket: Math.min(
        maxResultBytes(options.maxResponseBytes ?? Infinity),
        protocolMaxPacketBytes,
      ),
      rowsAsArray: true,
      typeCast: keepText,
      supportBigNumbers: true,
      trace: false,
    };
  }

  /** Rejects with the driver's own error. */
  async open(): Promise<Connection> {
    const password = await this.#password();
    const { mode, options: ssl } = this.address.tls;
    if (mode !== "PREFERRED") return this.#logIn({ password, ssl });
    if (Date.now() < this.#plainUntil) {
      try {
        return await this.#logIn({ password });
      } catch (error) {
        // The server may have been replaced by one that requires TLS.
        this.#plainUntil = 0;
        if (codeOf(error) === "ETIMEDOUT") throw error;
      }
    }
    try {
      return await this.#logIn({ password, ssl });
    } catch (error) {
      if (!noTls.includes(codeOf(error) ?? "")) throw error;
    }
    const driver = await this.#logIn({ password });
    this.#plainUntil = Date.now() + askForTlsAfterMs;
    return driver;
  }

  close(): void {
    this.#closed = true;
    for (const fail of this.#opening) fail(alreadyClosed());
  }

  async #password(): Promise<string | undefined> {
    const { host, port, user, password, connectTimeout } = this.address.options;
    if (this.options.password === undefined) return password;
    const tooSlow = () => {
      throw new Error(`database.password did not return within ${connectTimeout} ms`);
    };
    const asked = passwordFor(this.options.password, { host, port, user });
    return withTimeout(connectTimeout, asked, tooSlow, { ref: false });
  }

  #logIn(more: mysql.ConnectionOptions): Promise<Connection> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw alreadyClosed();
      const driver = mysql.createConnection({ ...this.#driverOptions, ...more });
      const fail = (error: Error) => {
        if (!this.#opening.delete(fail)) return;
        destroy(driver);
        reject(error);
      };
      this.#opening.add(fail);
      driver.on("error", fail).connect((error) => {
        if (error) return fail(error);
        this.#opening.delete(fail);
        resolve(driver);
      });
    });
  }
}
