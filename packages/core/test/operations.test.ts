import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { operationsOf, temporalCronExpressions } from '../src/index.ts';

const withSchedule = (schedule) => operationsOf({ assets: [], schedules: [{ name: 'nightly', ...schedule }] });

test('a schedule gets its defaults', () => {
  expect(withSchedule({ cron: '30 2 * * mon-fri', assets: ['orders+'] }).schedules).toEqual([
    {
      name: 'nightly',
      selection: { assets: ['orders+'] },
      timing: { kind: 'cron', cron: '30 2 * * mon-fri', timeZone: 'UTC', overlap: 'queue', catchUpHours: 24 },
    },
  ]);
});

test.each([
  [{}, 'one of cron, everySeconds, webhook and after'],
  [{ cron: '0 0 2 * * *' }, 'needs five fields'],
  [{ cron: '0 24 * * *' }, '"24" is no hour'],
  [{ cron: '*/0 * * * *' }, '"*/0" is no minute'],
  [{ cron: '0 0 L * *' }, '"L" is no day of the month'],
  [{ cron: '0 0 * * fri-mon' }, 'rising ranges'],
  [{ cron: '@daily', timeZone: 'Mars/Olympus' }, 'timeZone: use an IANA name'],
  [{ cron: '@daily', timeZone: 'Europe/berlin' }, 'timeZone: use an IANA name'],
  [{ cron: '@daily', timeZone: 'PST' }, 'timeZone: use an IANA name'],
  [{ cron: '@daily', timezone: 'UTC' }, 'Unrecognized key: "timezone"'],
  [{ cron: '@daily', everySeconds: 5 }, 'does not go with cron'],
  [{ webhook: {}, after: 'other' }, 'webhook does not go with after'],
  [{ after: 'other' }, 'there is no schedule "other"'],
  [{ everySeconds: 0.5 }, 'everySeconds: '],
])('%j is refused', (schedule, message) => {
  expect(() => withSchedule(schedule)).toThrow(message);
  expect(() => withSchedule(schedule)).toThrow('Schedule "nightly": ');
});

test('two schedules cannot share a name', () => {
  const schedule = { name: 'poll', everySeconds: 5 };
  expect(() => operationsOf({ assets: [], schedules: [schedule, schedule] })).toThrow('Two schedules are named "poll"');
});

test('a loop of schedules is refused, and named', () => {
  const schedules = ['a b', 'b c', 'c b'].map((pair) => ({ name: pair[0], after: pair[2] }));
  expect(() => operationsOf({ assets: [], schedules })).toThrow('a loop: b after c after b.');
  expect(() => withSchedule({ after: 'nightly' })).toThrow('a loop: nightly after nightly.');
});

test('a day of the month and a weekday are alternatives, as in cron', () => {
  expect(temporalCronExpressions('0 9 1 * mon')).toEqual(['0 9 1 * *', '0 9 * * mon']);
  expect(temporalCronExpressions('0 9 * * mon')).toEqual(['0 9 * * mon']);
});

test('the environment adds a receiver, and overrides the config', () => {
  const config = { assets: [], alerts: [{ url: undefined }, { url: 'https://example.com/hook' }], retentionDays: 7 };
  const env = {
    STARLOOM_ALERT_URL: 'https://hooks.slack.com/services/x',
    STARLOOM_WEB_URL: 'https://ui.example.com/',
    STARLOOM_RETENTION_DAYS: 'Infinity',
  };
  expect(operationsOf(config, env)).toMatchObject({
    receivers: [
      { label: 'alerts[1]', format: 'json' },
      { label: 'STARLOOM_ALERT_URL', format: 'slack' },
    ],
    unsetAlerts: ['alerts[0]'],
    webUrl: 'https://ui.example.com',
    retentionDays: Infinity,
  });
  expect(() => operationsOf(config, { STARLOOM_RETENTION_DAYS: '30d' })).toThrow('STARLOOM_RETENTION_DAYS: ');
});

test('a wrong URL is refused without being shown', async () => {
  const error = await Promise.resolve({ assets: [], alerts: [{ url: 'example.com/hunter2' }] })
    .then(operationsOf)
    .catch((thrown) => thrown);
  expect(error.message).toBe('alerts[0]: url: give a URL that starts with https:// or http://.');
  expect(inspect(error)).not.toContain('hunter2');
});
