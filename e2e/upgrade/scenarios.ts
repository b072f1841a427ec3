// What each release is given, and told to do, while its fixtures are recorded.
import type { Release } from './fixture.ts';

type Texts = Record<string, string>;

interface Scenario {
  readonly firstFiles: Texts;
  readonly firstVariables?: Texts;
  /** The commands that follow the first two runs, each after its `files` have arrived. The default is `run`. */
  readonly afterArchiving: readonly { files?: Texts; variables?: Texts; args?: string[] }[];
  readonly hasS3: boolean;
}

export const order = (id: number, at: string, shop: number, city: string | null, amount: number | string) =>
  `${JSON.stringify({ id, at: `2025-${at}:00Z`, shop, city, amount })}\n`;

export const ARCHIVED = 'orders/2025-03-01.jsonl';

const ORDERS = {
  [ARCHIVED]:
    order(1, '03-01T08:10', 1, 'Zürich', 100) +
    order(2, '03-01T09:20', 2, '', 20) +
    order(9, '03-01T09:30', 1, 'Bern', 'lots'),
  'orders/2025-03-02.jsonl': order(3, '03-02T08:30', 1, null, 3),
  'orders/2025-04-01.jsonl': order(4, '04-01T10:00', 2, 'Bern', 4000),
};

// The late order makes the run in flight build March again, from the archived day too.
export const LAST_FILE = {
  'orders/2025-04-02.jsonl': order(5, '04-02T11:00', 1, 'Zürich', 50_000) + order(6, '03-01T08:40', 2, 'Bern', 600),
};

export const SCENARIOS: Record<Release, Scenario> = {
  '0.1.0': {
    firstFiles: { 'shops.csv': 'id,name\n1,Harbour\n2,Station\n', ...ORDERS },
    afterArchiving: [],
    hasS3: true,
  },
  '0.2.0': {
    firstFiles: {
      'shops/1.csv': 'id,name,since\n1,Harbour,2025-01-01T00:00:00Z\n2,Station,2025-01-01T00:00:00Z\n',
      ...ORDERS,
      'orders/2025-03-02.jsonl': ORDERS['orders/2025-03-02.jsonl'] + order(7, '03-02T09:00', 1, 'Chur', 7),
    },
    firstVariables: { FIXTURE_TOP_UPS: '0' },
    afterArchiving: [
      { args: ['erase', 'orders', '--where', "city = 'Chur'", '--yes'] },
      {
        files: {
          'shops/2.csv': 'id,name,since\n2,Airport,2025-02-01T00:00:00Z\n',
          'orders/2025-04-01.jsonl': ORDERS['orders/2025-04-01.jsonl'] + order(8, '04-01T12:00', 1, 'Bern', 80),
        },
      },
      { variables: { FIXTURE_CAPITALS: '1' }, args: ['run', '--branch', 'capitals'] },
    ],
    hasS3: false,
  },
};
