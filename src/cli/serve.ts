import { validateConfig } from "../config/validate.js";
import { createGateway } from "../gateway.js";
import { checkExposure } from "../server/listen.js";
import { configFrom, type Flags } from "./settings.js";

export async function serve(flags: Flags): Promise<void> {
  const config = await configFrom(flags);
  checkExposure(validateConfig(config).server);
  const gateway = await createGateway(config);
  const { url } = await gateway.listen().catch(async (error) => {
    await gateway.close();
    throw error;
  });
  // A second signal finds no handler, and so ends the process at once.
  const stop = () => {
    process.off("SIGINT", stop).off("SIGTERM", stop);
    void gateway.close().then(() => process.exit(0));
  };
  process.on("SIGINT", stop).on("SIGTERM", stop);
  console.log([...gateway.report, `Serving GraphQL and GraphiQL at ${url}`].join("\n"));
}
