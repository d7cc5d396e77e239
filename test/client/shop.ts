export const shopRows = `
  truncate maker, item, visit restart identity cascade;
  insert into maker (name) values ('North'), ('South');
  insert into item (sku, maker_id, price, stock, size) values
    ('a', 1, 1.50, 10, 'small'), ('b', 1, 2.00, 0, 'extra large'), ('c', 2, 2.00, 5, 'small'), ('d', null, 9.99, 7, null);
  insert into visit values ('/'), ('/');`;

export const shop = `
  create type size as enum ('small', 'extra large');
  create table maker (id serial primary key, name text not null);
  create table item (
    id serial primary key, sku text not null unique, maker_id int references maker, price numeric(8, 2) not null,
    stock int not null default 0, size size, views bigint, seen_at timestamptz, tags text[], facts jsonb,
    version int not null default 1, deleted_at timestamptz
  );
  create table visit (path text not null);
  create function items_above(floor numeric) returns setof item stable language sql
    as 'select * from item where price > floor order by id';
  create function twice("select" int) returns int immutable language sql as 'select $1 * 2';
  create function empty_shelves() returns int language sql as 'update item set stock = 0; select 4';
  ${shopRows}`;

export const shopConfig = {
  functions: ["items_above", "twice", "empty_shelves"],
  extend({ builder, table }) {
    const item = table("item");
    const Offer = builder.objectRef("Offer").implement({
      fields: (t) => ({
        item: t.expose("item", { type: item.type }),
        slogan: t.string({
          args: { loud: t.arg.boolean({ required: true }) },
          resolve: (_, { loud }) => (loud ? "BUY" : "buy"),
        }),
      }),
    });
    builder.queryField("offer", (t) => t.field({ type: Offer, resolve: () => ({ item: { id: 1 } }) }));
    // It has the shape of the generated list, and must not take its place.
    builder.queryField("featured", (t) =>
      t.field({
        type: [item.type],
        args: { where: t.arg({ type: item.where }), limit: t.arg.int(), offset: t.arg.int() },
        resolve: () => [{ id: 4 }],
      }),
    );
  },
};
