// The demo behind a log-in: `npm run login`. Every account's password is "demo".
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { SignJWT } from "jose";
import { claim, defineConfig, RequestError, sql } from "rowgate";

// Without a secret of your own, tokens end with the process.
const secret = process.env.JWT_SECRET || randomBytes(32).toString("hex");
const issuer = "rowgate-demo";

const derive = promisify<string, Buffer, number, Buffer>(scrypt);

async function hashed(password: string): Promise<string> {
  const salt = randomBytes(16);
  return `scrypt$${salt.toString("hex")}$${(await derive(password, salt, 32)).toString("hex")}`;
}

/** With no hash it does the same work, so that the time does not tell which accounts exist. */
async function matches(password: string, stored: string | null | undefined): Promise<boolean> {
  const [, salt = "", hash = ""] = stored?.split("$") ?? [];
  const [expected, actual] = [Buffer.from(hash, "hex"), await derive(password, Buffer.from(salt, "hex"), 32)];
  return expected.length === actual.length && timingSafeEqual(expected, actual);
}

/** The application's permissions speak of areas, and Rowgate's of tables and actions. */
const tablesOf: Record<string, string[]> = {
  users: ["users"],
  roles: ["roles", "permissions", "user_roles", "role_permissions"],
  menus: ["menus"],
  products: ["products"],
  orders: ["orders", "order_lines"],
};
const actionsOf: Record<string, string[]> = {
  read: ["read"],
  write: ["create", "update", "delete", "readDeleted", "restore"],
};

function grantsOf(code: string): string[] {
  const [area = "", level = ""] = code.split(":");
  return (tablesOf[area] ?? []).flatMap((table) =>
    (actionsOf[level] ?? []).map((action) => `${table}:${action}`),
  );
}

const mine = { eq: claim("sub") };

export default defineConfig({
  auth: {
    jwt: { secret, issuer },
    anonymousRole: "guest",
    // Read on every request, so a suspension or a lost role counts at once.
    async authenticate(_request, context) {
      const sub = context.claims?.sub;
      if (sub === undefined) return null;
      const rows = await context.sql(sql`
        select permissions.code from users
        left join user_roles on user_roles.user_id = users.id
        left join role_permissions using (role_id)
        left join permissions on permissions.id = permission_id
        where users.id = ${sub} and users.status = 'active' and users.deleted_at is null`);
      if (rows.length === 0)
        throw new RequestError("UNAUTHENTICATED", { message: "This account is closed." });
      return { sub, role: "user", permissions: rows.flatMap(({ code }) => grantsOf(code ?? "")) };
    },
  },

  roles: {
    guest: { $fields: ["login"] },
    user: {
      $fields: ["login"],
      users: { read: { where: { id: mine } }, update: { columns: ["displayName", "email", "password"] } },
      orders: { read: { where: { userId: mine } } },
      order_lines: { read: { where: { order: { userId: mine } } } },
    },
  },

  // A password is slow to hash on purpose, and one request could ask for thousands under the default limits.
  limits: { maxAliases: 20, maxBatch: 100, rateLimit: { max: 600 } },

  tables: { users: { columns: { password_hash: { name: "password", transform: hashed } } } },

  extend({ builder }) {
    builder.mutationField("login", (t) =>
      t.string({
        description: "A token that lasts an hour. Send it as `Authorization: Bearer TOKEN`.",
        nullable: false,
        args: { account: t.arg.string({ required: true }), password: t.arg.string({ required: true }) },
        async resolve(_, { account, password }, context) {
          const [user] = await context.sql(sql`
            select id, password_hash from users
            where account = ${account.replaceAll("\0", "\ufffd")} and status = 'active' and deleted_at is null`);
          if (!(await matches(password, user?.password_hash)))
            throw new RequestError("UNAUTHENTICATED", { message: "The account or the password is wrong." });
          return new SignJWT()
            .setProtectedHeader({ alg: "HS256" })
            .setSubject(String(user.id))
            .setIssuer(issuer)
            .setExpirationTime("1h")
            .sign(Buffer.from(secret));
        },
      }),
    );
  },
});
