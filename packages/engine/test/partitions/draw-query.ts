// Draws queries over ev, pay and users. Every relation has the columns t, k and v, so that any can stand in any other.
import fc from 'fast-check';

const SCANS = [
  'select ts as t, k, v from ev',
  'select ts as t, k, v + length(note) as v from ev',
  'select paid::timestamp as t, k, v from pay',
];
const JOINS = ['inner', 'left', 'right', 'full'];
const KEYS = [
  'a.t::date = b.t::date',
  'a.k = b.k',
  'a.t::date = b.t::date and a.k = b.k',
  'a.t = b.t',
  'a.t < b.t and a.k = b.k',
];
const GROUPS = ['t::date', 'k', 't::date, k', "date_trunc('month', t)", 'hour(t)', 't'];

const unary = (rows: string, by: string, join: string, n: number) => [
  `from ${rows} where v % 3 <> ${n % 3}`,
  `from ${rows} where t >= timestamp '2025-03-0${1 + n}'`,
  `select date_trunc('day', t) as t, k, sum(v)::int as v from ${rows} group by all`,
  `select min(t) as t, max(k) as k, count(*)::int as v from ${rows} group by ${by}`,
  `select t::date::timestamp as t, k, count(*)::int as v from ${rows} group by grouping sets ((1, 2), (1))`,
  `select t, k, sum(v) over (partition by ${by} order by t, k, v)::int as v from ${rows}`,
  `select t, k, rank() over (order by v)::int as v from ${rows}`,
  `from ${rows} qualify row_number() over (partition by ${by} order by t, k, v) = 1`,
  `select distinct date_trunc('day', t) as t, k, v % 2 as v from ${rows}`,
  `select distinct on (${by}) t, k, v from ${rows} order by t, k, v`,
  `from ${rows} order by v, k, t limit ${3 + n}`,
  `select t + interval ${n * 7} hour as t, k, v from ${rows}`,
  `select t, coalesce(a.k, users.k) as k, v + coalesce(score, 0) as v from ${rows} a ${join} join users on a.k = users.k`,
  `select t, k, v + coalesce(length(town), 0) as v from ${rows} left join users using (k)`,
  `from ${rows} a ${n % 2 ? 'semi' : 'anti'} join users on a.k = users.k and score > 4`,
  `select t, k, v + (select count(*) from users where users.k = a.k and score > 2)::int as v from ${rows} a`,
  `from ${rows} where k ${n % 2 ? 'not' : ''} in (select k from users where score > 4)`,
  `select t, k, v + coalesce(place, 0)::int as v from ${rows} left join (select k, rank() over (order by score) as place from users) using (k)`,
  `with twice as ${rows} select t, k, v - (select min(v) from twice b where b.t::date = a.t::date) as v from twice a`,
  `select t, k, v + x as v from ${rows}, unnest([1, 2]) as u(x)`,
];

const binary = (a: string, b: string, on: string, join: string, n: number) => [
  `select coalesce(a.t, b.t) as t, coalesce(a.k, b.k) as k, coalesce(a.v, 0) + coalesce(b.v, 0) as v from ${a} a ${join} join ${b} b on ${on}`,
  `select a.t, a.k, a.v + coalesce(b.v, 0) as v from ${a} a left join ${b} b on ${on}`,
  `select a.t, a.k, b.v from ${a} a, ${b} b where ${on}`,
  `from ${a} a ${n % 2 ? 'semi' : 'anti'} join ${b} b on ${on}`,
  `from ${a} a where ${n % 2 ? 'not' : ''} exists (from ${b} b where ${on})`,
  `select t, k, (select sum(b.v) from ${b} b where ${on})::int as v from ${a} a`,
  `from ${a} where t::date ${n % 2 ? 'not' : ''} in (select t::date from ${b})`,
  `from ${a} ${['union all', 'union', 'except', 'intersect all'][n % 4]} from ${b}`,
];

const pick = (from: readonly string[], at: number) => from[at % from.length] as string;
const [choice, small] = [fc.nat({ max: 999 }), fc.nat({ max: 3 })];

function relation(depth: number): fc.Arbitrary<string> {
  const scan = fc.constantFrom(...SCANS);
  if (depth === 0) return scan;
  const inner = relation(depth - 1).map((query) => `(${query})`);
  const [group, key, join] = [GROUPS, KEYS, JOINS].map((options) => fc.constantFrom(...options));
  return fc.oneof(
    scan,
    {
      weight: 5,
      arbitrary: fc.tuple(choice, inner, group, join, small).map(([at, ...parts]) => pick(unary(...parts), at)),
    },
    {
      weight: 3,
      arbitrary: fc.tuple(choice, inner, inner, key, join, small).map(([at, ...parts]) => pick(binary(...parts), at)),
    },
  );
}

export const anyQuery = fc.noBias(fc.integer({ min: 1, max: 3 }).chain(relation));
