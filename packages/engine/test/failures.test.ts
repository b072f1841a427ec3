import { StarloomError } from '@starloom/core';
import { afterEach, expect, test, vi } from 'vitest';
import { toFailure } from '../src/common/failures.ts';
import { HIDDEN_VARIABLES } from '../src/common/redact.ts';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['a network fault', new TypeError('fetch failed', { cause: new Error('ECONNRESET') }), 'transient'],
  ['a file replaced under a query', new Error('IO Error: Cannot open file "a.parquet"'), 'transient'],
  ['a mistake in the code', new TypeError('rows is not iterable'), 'usage'],
  ['a mistake in the SQL', new Error('Binder Error: Referenced column "x" not found'), 'usage'],
  ['a value of the wrong type', new Error("Conversion Error: Could not convert string 'a' to INT32"), 'data'],
  ['a full disk', Object.assign(new Error('write'), { code: 'ENOSPC' }), 'resource'],
  ['too little memory', new Error('Out of Memory Error: could not allocate block'), 'resource'],
])('%s is classed as such', (_, error, type) => {
  expect(toFailure(error).type).toBe(type);
});

test('a failure keeps its file and line', () => {
  const error = new StarloomError('data', 'Bad.', { file: 'a.json', line: 3 });
  expect(toFailure(error)).toEqual({ type: 'data', message: 'Bad.', file: 'a.json', line: 3 });
});

test('a secret of the environment is taken out of a message, also from a URL', () => {
  vi.stubEnv('RATES_API_KEY', 'k3y/with+signs');
  expect(toFailure(new Error('401 from /rates?key=k3y%2Fwith%2Bsigns for k3y/with+signs')).message).toBe(
    '401 from /rates?key=[RATES_API_KEY] for [RATES_API_KEY]',
  );
});

test.each([
  ['ACCOUNT', 'acct-4711-x', 'no /botacct-4711-x/', 'no /bot[ACCOUNT]/'],
  ['DB_PASS', 'abc', 'abc is wrong for abcd', '[DB_PASS] is wrong for abcd'],
  ['STAGE', 'production', 'production has no production_orders', '[STAGE] has no production_orders'],
  ['STAGE', 'dev', 'Start starloom dev', 'Start starloom dev'],
  ['USE_TOKEN', 'true', 'Give true or false', 'Give true or false'],
  ['MAX_TOKENS', '1000', '1000 rows', '1000 rows'],
  ['DSN', 'postgres://ana:s3cret-word@db/shop', 'refused s3cret-word', 'refused [DSN]'],
  ['PEM', 'first+line=\nsecond+line=', "'first+line=\\n' + 'second+line='", "'[PEM]\\n' + '[PEM]'"],
  ['QUOTED', 'say "when"', '{"a":"say \\"when\\""}', '{"a":"[QUOTED]"}'],
])('with %s=%j in an environment file, %j reads %j', (name, value, message, shown) => {
  vi.stubEnv(name, value);
  vi.stubEnv(HIDDEN_VARIABLES, `OTHER,${name}`);
  expect(toFailure(new Error(message)).message).toBe(shown);
});
