import module from "node:module";

type Resolve = (specifier: string, context: { parentURL?: string }, next?: Resolve) => unknown;

/** What Node has from version 22 on. */
interface Modern {
  enableCompileCache?(): unknown;
  registerHooks?(hooks: { resolve: Resolve }): { deregister(): void };
}

const drizzleModule = /\/node_modules\/drizzle-orm\/.*\.js$/;

// To learn a file's format, Node parses its package's `exports` again. Drizzle has hundreds of those, and
// a hundred files. What its ES modules import by a relative path is an ES module, at just that path.
const resolve: Resolve = (specifier, context, next) =>
  /^\..*\.js$/.test(specifier) && drizzleModule.test(context.parentURL ?? "")
    ? { url: new URL(specifier, context.parentURL).href, format: "module", shortCircuit: true }
    : next?.(specifier, context);

/** Runs a command's start with compiled code kept between runs, and Drizzle's files found quickly. */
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
