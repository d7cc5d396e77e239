import module from "node:module";

type Resolve = (specifier: string, context: { parentURL?: string }, next?: Resolve) => unknown;

/** The functions that `node:module` has from Node 22 on. */
interface Modern {
  enableCompileCache?(): unknown;
  registerHooks?(hooks: { resolve: Resolve }): { deregister(): void };
}

const drizzleModule = /\/node_modules\/drizzle-orm\/.*\.js$/;

// To learn a file's module format, Node parses its package's `exports` map again. Drizzle has hundreds of exports
// and a hundred files, which made that a third of start-up. This hook resolves Drizzle's relative imports directly.
const resolve: Resolve = (specifier, context, next) =>
  /^\..*\.js$/.test(specifier) && drizzleModule.test(context.parentURL ?? "")
    ? { url: new URL(specifier, context.parentURL).href, format: "module", shortCircuit: true }
    : next?.(specifier, context);

/** Runs a command's start-up with Node's compile cache on, and with the resolve hook for Drizzle. */
export async function startQuickly(start: () => Promise<unknown>): Promise<void> {
  const modern = module as Modern;
  modern.enableCompileCache?.();
  const hooks = modern.registerHooks?.({ resolve });
  try {
    await start();
  } finally {
    hooks?.deregister();
  }
}
