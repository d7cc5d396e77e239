-- Comments become the descriptions in the GraphQL schema. A Drizzle schema cannot declare them.
COMMENT ON TABLE "users" IS 'Someone who signs in: a member of staff or a customer.';--> statement-breakpoint
COMMENT ON COLUMN "users"."account" IS 'The sign-in name, unique among users that are not deleted.';--> statement-breakpoint
COMMENT ON COLUMN "users"."password_hash" IS 'scrypt$SALT$HASH, both in hex. Null until a password is set.';--> statement-breakpoint
COMMENT ON TABLE "roles" IS 'A named set of permissions.';--> statement-breakpoint
COMMENT ON TABLE "permissions" IS 'One thing that a role may do.';--> statement-breakpoint
COMMENT ON COLUMN "permissions"."code" IS 'The subject and the action, such as orders:read.';--> statement-breakpoint
COMMENT ON TABLE "user_roles" IS 'Gives a role to a user.';--> statement-breakpoint
COMMENT ON TABLE "role_permissions" IS 'Gives a permission to a role.';--> statement-breakpoint
COMMENT ON TABLE "menus" IS 'An entry in the navigation tree.';--> statement-breakpoint
COMMENT ON COLUMN "menus"."path" IS 'The page that it opens. Null for a heading.';--> statement-breakpoint
COMMENT ON COLUMN "menus"."position" IS 'Its place among the entries with the same parent.';--> statement-breakpoint
COMMENT ON COLUMN "menus"."permission_id" IS 'The permission that its page needs, if any.';--> statement-breakpoint
COMMENT ON TABLE "products" IS 'Something that the shop sells.';--> statement-breakpoint
COMMENT ON COLUMN "products"."sku" IS 'The stock-keeping code. A deleted product keeps it.';--> statement-breakpoint
COMMENT ON COLUMN "products"."stock" IS 'Units on hand, never below zero.';--> statement-breakpoint
COMMENT ON COLUMN "products"."attributes" IS 'Properties that differ by kind of product, such as colour.';--> statement-breakpoint
COMMENT ON TABLE "orders" IS 'A purchase by one user.';--> statement-breakpoint
COMMENT ON TABLE "order_lines" IS 'A quantity of one product in an order.';--> statement-breakpoint
COMMENT ON COLUMN "order_lines"."unit_price" IS 'The price of one unit when the order was placed.';--> statement-breakpoint
COMMENT ON COLUMN "order_lines"."amount" IS 'The quantity times the unit price.';
