import { noFreeNumber } from "../../common/errors.js";
import { leaseOrder } from "../../common/lease-order.js";
import type { Lease } from "../../contract.js";
import type { MysqlConnection } from "./connection.js";

/** Holds a snowflake node number as a named lock, on a dedicated connection. */
export async function takeLease(connection: MysqlConnection, count: number): Promise<Lease> {
  await connection.run("set wait_timeout = 31536000");
  for (const number of leaseOrder(count)) {
    const [row] = await connection.run("select get_lock(?, 0)", [`rowgate snowflake ${number}`]);
    if (row?.[0] !== "1") continue;
    return {
      number,
      get held() {
        return !connection.broken;
      },
    };
  }
  throw noFreeNumber(count);
}
