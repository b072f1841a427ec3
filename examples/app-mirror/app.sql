-- A small subscription app. Its rows are made up.
create table plans (id text primary key, price numeric(8, 2) not null, billed_every interval not null);
create table customers (
  id uuid primary key default gen_random_uuid(),
  name text not null,
  country text,
  updated_at timestamptz not null default now()
);
create table subscriptions (
  id bigint generated always as identity primary key,
  customer_id uuid not null references customers on delete cascade,
  plan_id text not null references plans,
  seats int not null,
  ends_at timestamptz not null default 'infinity'
);

insert into plans values ('starter', 12, '1 month'), ('team', 240, '1 year');
insert into customers (name, country) values ('Harbour Books', 'NO'), ('Station Cafe', 'CH'), ('Hill Cycles', 'CH');
insert into subscriptions (customer_id, plan_id, seats)
select id, plan_id, seats
from customers join (values ('Harbour Books', 'starter', 2), ('Station Cafe', 'team', 5), ('Hill Cycles', 'starter', 1))
  as chosen (name, plan_id, seats) using (name);
