import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runningTemporal } from '@starloom/infra';
import { expect, onTestFinished, test, vi } from 'vitest';
import { starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';

const PATIENT = { timeout: 60_000, interval: 100 };

test('with no command it builds and serves, reloads on change, survives mistakes and stops cleanly', async () => {
  const cwd = temporaryFolder(onTestFinished);
  await starloom(['init', '.'], { cwd });
  function edit(file, from, to) {
    const text = readFileSync(join(cwd, file), 'utf8');
    expect(text).toContain(from);
    writeFileSync(join(cwd, file), text.replace(from, to));
  }

  const { child, output, done } = startStarloom(['--port', '0'], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  await vi.waitFor(() => expect(output.stderr).toContain('Press Ctrl-C'), PATIENT);
  const [, url] = /serving Coffee shop at (\S+)/.exec(output.stderr);
  const get = async (path) => (await fetch(`${url}/api/${path}`)).json();
  const totalsState = async () =>
    JSON.stringify(await get('assets/product_totals/partitions')).match(/"state":"(\w+)/)[1];
  const expectLoadError = (matcher) =>
    vi.waitFor(async () => expect((await get('ui/status')).loadError).toEqual(matcher), PATIENT);
  expect(await (await fetch(url)).text()).toContain('<html');
  expect(await totalsState()).toBe('fresh');

  const totals = 'assets/product-totals.ts';
  edit(totals, 'sum(units)', 'sum(unit)');
  await expectLoadError(expect.stringMatching(/^assets\/product-totals.ts:4: .*"unit"/));
  expect(output.stderr).toContain('The last good pipeline keeps serving');
  const launched = await fetch(`${url}/api/runs`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ assets: ['product_totals'], fullRefresh: true }),
  });
  const { id } = await launched.json();
  await vi.waitFor(async () => expect((await get(`runs/${id}`)).status).toBe('succeeded'), PATIENT);

  edit(totals, 'sum(unit)', 'sum(units) * $' + '{factor}');
  edit(totals, '\n\n', "\nimport { factor } from './factor.ts';\n\n");
  await expectLoadError("assets/product-totals.ts:3: Cannot find module './factor.ts'");
  writeFileSync(join(cwd, 'assets/factor.ts'), 'export const factor = 2;');
  await expectLoadError(null);
  await vi.waitFor(() => expect(output.stderr).toContain('Reloaded the config. 1 partition out of date.'), PATIENT);
  expect(await totalsState()).toBe('stale');

  const { built, stderr } = await starloomRun(['run'], { cwd });
  expect(built).toEqual(['product_totals succeeded']);
  expect(stderr).not.toContain('brings its own');
  const listed = await starloom(['temporal', 'workflow', 'list', '--query', 'TaskQueue = "starloom"'], { cwd });
  expect(listed.stdout.match(/materialize/g)).toHaveLength(3);

  const names = async () => (await get('assets')).items.map(({ name }) => name);
  writeFileSync(join(cwd, 'models/units.sql'), '-- view\nselect unit\nfrom product_totals');
  await expectLoadError(expect.stringMatching(/^models\/units.sql:2: .*"unit"/));
  edit('models/units.sql', 'unit', 'units');
  await vi.waitFor(async () => expect(await names()).toContain('units'), PATIENT);
  rmSync(join(cwd, 'models/units.sql'));
  await vi.waitFor(async () => expect(await names()).not.toContain('units'), PATIENT);

  const second = await starloom(['dev', '--port', new URL(url).port], { cwd });
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining('Choose another with --port') });

  child.kill('SIGINT');
  expect((await done).code).toBe(0);
  expect(await runningTemporal(join(cwd, '.starloom'))).toBeNull();
  await expect(fetch(url)).rejects.toThrow();
  expect(readdirSync(join(cwd, '.starloom/temporal/users'))).toEqual([]);
});

test("temporal gives the CLI's exit code, and starts no server to print help", async () => {
  const cwd = temporaryFolder(onTestFinished);
  const help = await starloom(['temporal', 'workflow', '--help'], { cwd });
  expect(help.stdout).toContain('temporal workflow [command]');
  expect(readdirSync(cwd)).toEqual([]);

  const missing = await starloom(['temporal', 'workflow', 'show', '-w', 'none', '--home', 'other'], { cwd });
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('not found') });
  expect(readdirSync(cwd)).toEqual(['other']);
  expect(await runningTemporal(join(cwd, 'other'))).toBeNull();
});

test("init keeps what a folder has, and test reports a project's failures", async () => {
  const cwd = temporaryFolder(onTestFinished);
  const own = { name: 'mine', scripts: { test: 'vitest' }, devDependencies: { starloom: 'file:starloom.tgz' } };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(own));
  writeFileSync(join(cwd, '.gitignore'), 'node_modules/\nnotes');
  await starloom(['init', '.'], { cwd });
  const read = (file) => readFileSync(join(cwd, file), 'utf8');
  expect(JSON.parse(read('package.json'))).toEqual({ ...own, scripts: { start: 'starloom', test: 'vitest' } });
  expect(read('.gitignore')).toMatch(/^node_modules\/\nnotes\n\.starloom\/\n/);

  const changed = read('assets/daily-sales.ts').replace('sum(quantity) as', 'count(*) as');
  writeFileSync(join(cwd, 'assets/daily-sales.ts'), changed);
  expect(await starloom(['init', '.'], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining('exists') });
  expect(read('assets/daily-sales.ts')).toBe(changed);

  writeFileSync(join(cwd, 'test/broken.test.ts'), 'const = 1;');
  const tested = await starloom(['test'], { cwd });
  expect(tested).toMatchObject({ code: 1, stdout: expect.stringMatching(/pass 1\n.*fail 2\n/) });
  expect(tested.stdout).toContain('test/broken.test.ts:1: ');
});
