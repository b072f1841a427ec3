import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { starloom, starloomRun, temporaryFolder } from './support/cli.ts';

const SECRET = 'acct-4711-of-prod';

function project(files: Record<string, string>) {
  const cwd = temporaryFolder(onTestFinished);
  mkdirSync(join(cwd, 'shop/exports'), { recursive: true });
  mkdirSync(join(cwd, 'shop/raw-exports'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, 'shop', name), text);
  return cwd;
}

test('--env reads the file beside the config, the real environment wins, and no value is stored', async () => {
  const cwd = project({
    '.env': 'ONLY_DEV=set\n',
    '.env.prod': `\uFEFFACCOUNT=${SECRET}\r\n  # A=1\n  \nSIZE=file\nFOLDER=raw-exports\nSTARLOOM_OUTPUT=lake-of-prod\n`,
    'starloom.config.ts': `
      import { defineConfig, sql, table, text } from 'starloom';
      const { ACCOUNT, SIZE, FOLDER, ONLY_DEV } = process.env;
      const columns = { k: text() };
      const query = table({ name: 'query', columns, sql: () => sql\`select length(\${ACCOUNT})::text as k\` });
      // A run with its own worker serves every queue.
      const call = table({ name: 'call', queue: 'gpu', columns, retries: 0, build(_, { log }) {
        console.log('printed', ACCOUNT);
        log.info('logged ' + ACCOUNT);
        throw new Error([ACCOUNT, SIZE, FOLDER, ONLY_DEV].join());
      } });
      export default defineConfig({ assets: [query, call] });`,
  });
  const flags = ['--config', 'shop/starloom.config.ts', '--env', 'prod'];
  const { run, built, stdout, stderr } = await starloomRun(['run', ...flags], { cwd, env: { SIZE: 'real' } });

  expect(built).toEqual(['call failed', 'query succeeded']);
  expect(run.steps.find(({ error }) => error).error).toContain('[ACCOUNT],real,raw-exports, (');
  expect(existsSync(join(cwd, '.starloom/env/prod/catalog.sqlite'))).toBe(true);
  const stored = ['.starloom', 'lake-of-prod']
    .flatMap((folder) => readdirSync(join(cwd, folder), { recursive: true, withFileTypes: true }))
    .flatMap((entry) => (entry.isFile() ? [readFileSync(join(entry.parentPath, entry.name), 'latin1')] : []));
  const written = [stdout, stderr, ...stored].join();
  for (const line of ['printed [ACCOUNT]', 'logged [ACCOUNT]']) expect(written.includes(line)).toBe(true);
  expect(written.includes(SECRET)).toBe(false);
});

test('a missing file, a wrong line and a config that throws each stop the command, and quote no value', async () => {
  const cwd = project({
    '.env': `ACCOUNT=${SECRET}\n`,
    '.env.torn': `A=1\n${SECRET}\nB=2\n`,
    'starloom.config.ts': "throw new Error('No access to ' + process.env.ACCOUNT);",
  });
  const errorOf = async (...flags: string[]) => {
    const { code, stderr } = await starloom(['status', ...flags], { cwd: join(cwd, 'shop') });
    expect([code, stderr.includes(SECRET)]).toEqual([2, false]);
    return stderr;
  };
  expect(await errorOf()).toContain('No access to [ACCOUNT]');
  expect(await errorOf('--env=torn')).toContain('.env.torn:2: Write each line as NAME=VALUE');
  expect(await errorOf('--env', 'absent')).toMatch(/There is no file .*\.env\.absent/);
});
