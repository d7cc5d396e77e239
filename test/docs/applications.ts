// The tables that each guide speaks of, as that framework's migrations make them on PostgreSQL.

export const prisma = `
  create table _prisma_migrations (id varchar(36) primary key);
  create table "User" (id text primary key, email text not null unique, "tokenHash" text);
  create table "Post" (id text primary key, title text not null, "publishedAt" timestamp(3),
    "createdAt" timestamp(3) not null default current_timestamp, "updatedAt" timestamp(3) not null,
    "authorId" text not null references "User");
  create table "Tag" (id text primary key, name text not null unique);
  create table "_PostToTag" ("A" text not null references "Post", "B" text not null references "Tag", primary key ("A", "B"));
  insert into "User" values ('clx1k2m3n0000abcdqrstuvwx', 'ann@example.com');
  insert into "Tag" values ('clx1k2m3n0001abcdqrstuvwx', 'news');`;

export const rails = `
  create table schema_migrations (version varchar primary key);
  create table users (id bigserial primary key, email varchar, encrypted_password varchar);
  create table posts (id serial primary key, user_id bigint, title varchar, lock_version int not null default 0,
    created_at timestamp(6) not null, updated_at timestamp(6) not null);
  create table photos (id serial primary key, url varchar);
  create table tags (id serial primary key, name varchar);
  create table posts_tags (post_id bigint not null, tag_id bigint not null);
  create table comments (id bigserial primary key, commentable_type varchar not null, commentable_id bigint not null, body text);
  insert into users (email) values ('ann@example.com');
  insert into posts (user_id, title, created_at, updated_at) values (1, 'Hello', now(), now());
  insert into photos (url) values ('a.png');
  insert into tags (name) values ('ruby'), ('sql');
  insert into posts_tags values (1, 1);
  insert into comments (commentable_type, commentable_id, body) values ('Post', 1, 'Good read'), ('Photo', 1, 'Sharp');`;

export const django = `
  create table django_migrations (id bigserial primary key, app varchar(255), name varchar(255));
  create table django_session (session_key varchar(40) primary key, session_data text not null, expire_date timestamptz not null);
  create table auth_user (id serial primary key, username varchar(150) not null unique, password varchar(128) not null);
  create table blog_entry (id bigserial primary key, headline varchar(200) not null, draft boolean not null,
    created timestamptz not null, modified timestamptz not null,
    author_id int not null references auth_user deferrable initially deferred);
  insert into auth_user (username, password) values ('ann', '!');`;

export const myBatis = `
  create table sys_dept (id bigint primary key, parent_id bigint default 0, name varchar(30), status char(1) default '0',
    del_flag char(1) default '0', create_by varchar(64), create_time timestamp, update_time timestamp);
  create table sys_dict_data (dict_code bigserial primary key, dict_type varchar(100), dict_value varchar(100), dict_label varchar(100));
  insert into sys_dept (id, parent_id, name) values (1790000000000000001, 0, 'Head office'), (1790000000000000002, 1790000000000000001, 'Sales');
  insert into sys_dict_data (dict_type, dict_value, dict_label) values ('dept_status', '0', 'Open'), ('user_sex', '0', 'Male');`;
