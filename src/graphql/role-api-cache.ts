import { LRUCache } from "lru-cache";
import { fieldsKey } from "../config/access.js";
import type { Caller } from "../core/caller.js";
import { compareText } from "../core/collections.js";
import { RequestError, StartupError } from "../core/errors.js";
import { didYouMean } from "../core/nearest.js";
import type { Role } from "../model/access/access.js";
import { roleOfPermissions } from "../model/access/roles.js";
import { roleView, tenantView } from "../model/access/views.js";
import type { Model } from "../model/model.js";

const maxBytes = 128 * 2 ** 20;
// Estimates for one column: in a view, and in a view with all its types.
const bytesPerColumn = 600;
const bytesPerTypedColumn = 60_000;

const none: readonly string[] = [];

export interface RoleScope<Api> {
  view: Model;
  /** The API that has the same tenant and no role. */
  trusted?(): Api;
  /** To be called when all the view's types have been made. */
  onAllTypesBuilt?(): void;
}

/** Finds the API for each caller. One is built when its set of roles first calls, so roles cost start-up nothing. */
export class RoleApiCache<Api extends object> {
  readonly #built = new LRUCache<string, Api>({ maxSize: maxBytes });
  readonly #subjects: ReadonlySet<string>;
  readonly #columns: number;
  #tenantModel?: Model;
  #tenantApi?: Api;

  constructor(
    private readonly model: Model,
    private readonly whole: Api,
    private readonly build: (scope: RoleScope<Api>) => Api,
  ) {
    this.#columns = model.tables.reduce((sum, { columns }) => sum + columns.length, 100);
    this.#subjects = new Set(["*", fieldsKey, ...model.tables.map(({ name }) => name)]);
  }

  forCaller({ roles = none, permissions, authenticated }: Caller): Api {
    const api = this.#find(roles, permissions);
    if (api) return api;
    throw authenticated
      ? new RequestError("FORBIDDEN", {
          message: "None of your roles or permissions gives access to this API.",
        })
      : new RequestError("UNAUTHENTICATED", { message: "This API needs credentials." });
  }

  forRoles(names: readonly string[]): Api {
    const known = [...(this.model.roles?.keys() ?? [])];
    const unknown = names.find((name) => !known.includes(name));
    if (unknown !== undefined) {
      const hint = didYouMean(unknown, known) ?? "The config has no roles.";
      throw new StartupError(`There is no role ${JSON.stringify(unknown)}. ${hint}`);
    }
    return this.forCaller({ claims: {}, headers: {}, roles: names });
  }

  #find(named: readonly string[], permitted: readonly string[] | undefined): Api | undefined {
    const { roles, tenants } = this.model;
    // A role that is bound to its tenant must not reach others by being held beside one that is not.
    const exempt = tenants?.exempt.filter((name) => named.includes(name)) ?? none;
    const scoped = !!tenants && exempt.length === 0;
    if (!roles && !permitted) return this.#apiWithoutRoles(scoped);

    const names = exempt.length > 0 ? exempt : named;
    const permissions = exempt.length > 0 || !permitted ? none : this.#knownPermissions(permitted);
    const key =
      names.length === 1 && permissions.length === 0
        ? ` ${names[0]}`
        : JSON.stringify([this.#rolesNamed(names).map(({ name }) => name), permissions, scoped]);
    const known = this.#built.get(key);
    if (known) return known;

    const held = this.#rolesNamed(names);
    if (held.some((role) => role.all) || (!roles && exempt.length > 0))
      return this.#store(key, this.#apiWithoutRoles(scoped), 1024);
    if (permissions.length > 0) held.push(roleOfPermissions(this.model.tables, permissions));
    if (held.length === 0) return undefined;
    const view = roleView(scoped ? this.#tenants() : this.model, held);
    const columns = view.tables.reduce((sum, table) => sum + table.columns.length, 1);
    const api: Api = this.build({
      view,
      trusted: () => this.#apiWithoutRoles(scoped),
      onAllTypesBuilt: () => this.#built.delete(key) && this.#store(key, api, columns * bytesPerTypedColumn),
    });
    // A view holds a copy of every table, the hidden ones too.
    return this.#store(key, api, this.#columns * bytesPerColumn);
  }

  #store(key: string, api: Api, bytes: number): Api {
    this.#built.set(key, api, { size: Math.min(bytes, maxBytes / 4) });
    return api;
  }

  /** In the config's order, so that the order in a token changes nothing. */
  #rolesNamed(names: readonly string[]): Role[] {
    return [...(this.model.roles?.values() ?? [])].filter(({ name }) => names.includes(name));
  }

  #knownPermissions(permissions: readonly string[]): string[] {
    const ours = permissions.filter((each) => this.#subjects.has(each.slice(0, each.lastIndexOf(":"))));
    return [...new Set(ours)].sort(compareText);
  }

  #tenants(): Model {
    this.#tenantModel ??= tenantView(this.model);
    return this.#tenantModel;
  }

  #apiWithoutRoles(scoped: boolean): Api {
    if (!scoped) return this.whole;
    this.#tenantApi ??= this.build({ view: this.#tenants() });
    return this.#tenantApi;
  }
}
