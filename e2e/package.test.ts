// Follows the manual as a user would, on what `npm pack` gives. Nothing is downloaded: the package's declared
// dependencies are linked from the checkout, so it fails if it needs any other.
import { execFile, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { findOnPath } from '@starloom/infra';
import { hasS3, requireService, s3Env, startS3 } from '@starloom/infra/testing';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { cleanEnvironment, REPOSITORY, temporaryFolder } from './support/cli.ts';
import { codeBlocks, readPage } from './support/manual.ts';

const root = temporaryFolder(afterAll);
const [modules, project] = [join(root, 'node_modules'), join(root, 'coffee shop')];
const env = { ...cleanEnvironment(), PATH: join(modules, '.bin') + delimiter + process.env.PATH, NO_COLOR: '1' };
let packedFiles: string[];

function shell(script, cwd = project) {
  // The real npx would only add its own start-up time.
  return new Promise((resolve) =>
    execFile('sh', ['-ec', `npx() { "$@"; }; exec 2>&1\n${script}`], { cwd, env }, (error, output) =>
      resolve({ code: error?.code ?? 0, output }),
    ),
  );
}

async function succeed(script, cwd) {
  const { code, output } = await shell(script, cwd);
  expect(code, `${script}\n${output}`).toBe(0);
  return output;
}

/** Writes each sample to the file that it names, runs the commands, and compares what they print. */
async function follow(page, commandFolder = project) {
  const squeeze = (text) => text.replace(/ +/g, ' ');
  let printed = '';
  for (const { language, note, code } of codeBlocks(page)) {
    if (language === 'ts') fs.writeFileSync(join(project, /^\/\/ (\S+\.ts)\n/.exec(code)[1]), code);
    if (language === 'sql' && note) fs.writeFileSync(join(project, note), code);
    if (language === 'text') {
      for (const line of code.trim().split('\n')) expect(squeeze(printed)).toContain(squeeze(line.replace(/ …$/, '')));
    }
    if (language !== 'sh' || note === 'manual') continue;
    const result = await shell(code, commandFolder);
    expect(result.code, `${code}\n${result.output}`).toBe(Number(note.replace('exit=', '')));
    printed = result.output;
  }
}

function link(target, name) {
  fs.mkdirSync(dirname(join(modules, name)), { recursive: true });
  fs.symlinkSync(target, join(modules, name));
}

beforeAll(async () => {
  for (const folder of [project, join(modules, 'starloom')]) fs.mkdirSync(folder, { recursive: true });
  await succeed(`node bin/setup.js --all; npm pack --ignore-scripts --silent --pack-destination '${root}'`, REPOSITORY);
  const unpack = 'tar -xzf starloom-*.tgz -C node_modules/starloom --strip-components 1; tar -tzf starloom-*.tgz';
  packedFiles = (await succeed(unpack, root)).trim().split('\n');
  const { bin, dependencies, optionalDependencies } = JSON.parse(
    fs.readFileSync(join(modules, 'starloom/package.json'), 'utf8'),
  );
  // Node's types come with the dependencies.
  for (const name of [...Object.keys({ ...dependencies, ...optionalDependencies }), '@types/node'])
    link(join(REPOSITORY, 'node_modules', name), name);
  link(join(modules, 'starloom', bin.starloom), '.bin/starloom');
  fs.writeFileSync(join(root, 'package.json'), '{ "dependencies": { "starloom": "file:starloom-0.3.0.tgz" } }');
});

test('the package holds what was built, and nothing else', () => {
  const expected = /^package\/(dist\/|bin\/(starloom.js|package.json)$|(package.json|README.md|LICENSE)$)/;
  expect(packedFiles.filter((file) => !expected.test(file))).toEqual([]);
  expect(packedFiles).toContain('package/dist/THIRD-PARTY-LICENSES.txt');
});

test('the tutorial and the command reference work as written', async () => {
  await follow('tutorial.md');
  await follow('cli.md');
  const { scripts, dependencies } = JSON.parse(fs.readFileSync(join(project, 'package.json'), 'utf8'));
  expect(scripts.test).toBe('starloom test');
  expect(dependencies).toEqual({ starloom: `file:${join(root, 'starloom-0.3.0.tgz')}` });
});

const node22 = findOnPath('node22');
const hasNode22 = requireService('Node 22', node22 !== null, 'your version manager, and link it on PATH as node22');

test.runIf(hasNode22 && hasS3('minio'))(
  'on Node 22 it builds a lake on S3, with the AWS SDK that it bundles',
  async () => {
    const server = await startS3('minio');
    onTestFinished(server.stop);
    const folder = join(root, 'on-22');
    fs.mkdirSync(join(folder, 'bin'), { recursive: true });
    fs.symlinkSync(node22, join(folder, 'bin/node'));
    // The SDK loads the code for a profile only when it meets one.
    const { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey, ...rest } = s3Env(server.endpoint);
    fs.writeFileSync(join(folder, 'keys.json'), JSON.stringify({ Version: 1, AccessKeyId, SecretAccessKey }));
    fs.writeFileSync(join(folder, 'aws'), `[default]\ncredential_process = cat '${folder}/keys.json'\n`);
    const variables = Object.entries({ ...rest, AWS_CONFIG_FILE: join(folder, 'aws') }).map(
      ([name, value]) => `${name}='${value}'`,
    );
    const output = await succeed(
      `unset AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY; export PATH="$PWD/bin:$PATH" ${variables.join(' ')}
    node --version; starloom init shop; cd shop
    export STARLOOM_OUTPUT=${await server.createBucket()}/lake; starloom run
    starloom sql "select 'rows: ' || count(*) from daily_sales"`,
      folder,
    );
    expect(output).toMatch(/^v22\..*rows: [1-9]/s);
    expect(output).not.toContain('Warning');
    expect(fs.existsSync(join(modules, '@aws-sdk'))).toBe(false);
  },
);

test('only a command that needs Temporal loads its SDK', async () => {
  const spy = join(root, 'spy.cjs');
  const loaded = "Object.keys(require.cache).some((file) => file.includes('@temporalio'))";
  fs.writeFileSync(spy, `process.on('exit', () => ${loaded} && console.log('Loaded the SDK'));`);
  const folder = join(root, 'light');
  const spyOn = (command, cwd = folder) => succeed(`NODE_OPTIONS='--require "${spy}"' starloom ${command}`, cwd);

  expect(await spyOn('init light', root)).not.toContain('Loaded the SDK');
  expect(await spyOn('run')).toContain('Loaded the SDK');
  for (const command of ['--help', 'status', 'run --dry-run', 'runs', 'sql "select 1"', 'test']) {
    expect(await spyOn(command), command).not.toContain('Loaded the SDK');
  }
});

test('with no config it builds Sparkify, as the migration guide says, and serves the UI', async () => {
  await follow('migrating.md', root);
  expect(fs.readdirSync(join(root, 'tables'))).toContain('songplays');

  const dev = spawn('starloom', ['dev', '--port', '0', '--json'], { cwd: root, env });
  onTestFinished(() => void dev.kill('SIGKILL'));
  let output = '';
  dev.stdout.on('data', (text) => {
    output += text;
  });
  const { url } = await vi.waitFor(() => JSON.parse(output), { timeout: 60_000 });
  const [, script] = /src="(\/_next\/[^"]+)"/.exec(await (await fetch(url)).text());
  expect((await fetch(url + script)).status).toBe(200);
  expect(await (await fetch(`${url}/api/assets/songplays/partitions`)).text()).toContain('"state":"fresh"');
  await new Promise((resolve) => dev.on('exit', resolve).kill('SIGTERM'));
});

test("the manual's samples compile and run, and wrong names do not compile", async () => {
  await follow('api.md');
  await follow('pulls.md');
  for (const [index, page] of ['models.md', 'queries.md', 'schedules.md', 'snowflake.md'].entries()) {
    const [{ code }] = codeBlocks(page).filter(({ language }) => language === 'ts');
    fs.writeFileSync(join(project, `sample-${index}.ts`), code);
  }
  fs.copyFileSync(join(REPOSITORY, 'apps/cli/test/fixtures/type-errors.ts'), join(project, 'type-errors.ts'));
  // With the package's own declarations checked too.
  await succeed(`'${join(REPOSITORY, 'node_modules/.bin/tsc')}' -p . --skipLibCheck false`);

  const samples = ['margins', 'reports', 'weather', 'daily-orders'];
  const imports = samples.map((name, index) => `import * as sample${index} from './assets/${name}.ts';`);
  const assets = `[${samples.map((_, index) => `sample${index}`)}].flatMap(Object.values)`;
  fs.writeFileSync(
    join(project, 'samples.ts'),
    `${imports.join('\n')} export default { input: 'data', assets: ${assets} };`,
  );
  fs.writeFileSync(join(project, 'data/products.json'), '[{ "SKU": "tea", "kind": "Drink", "costCents": 80 }]');
  await succeed('starloom run margins reports daily_orders --config samples.ts');
  expect(await succeed('starloom sql "select sum(margin_cents) from margins" --config samples.ts')).toContain('800');
  expect(fs.readFileSync(join(project, 'reports/2025-03-05.csv'), 'utf8')).toContain('2025-03-05,latte,3,1200');
});

test('the references name every command, flag, variable and export', async () => {
  const commands = [...(await succeed('starloom --help')).matchAll(/^ {2}(?!help)(\w+) /gm)].map(([, name]) => name);
  expect(commands).toContain('run');
  const help = await succeed(commands.map((name) => `starloom ${name} --help`).join('\n'));
  const settings = new Set(help.match(/(?<=^ {2})--[\w-]+|STARLOOM_\w+/gm));
  const reference = readPage('cli.md');
  expect([...commands, ...settings].filter((name) => !reference.includes(`\`${name}`))).toEqual([]);

  const list =
    "for (const path of ['', '/testing', '/snowflake', '/postgres']) console.log(...Object.keys(await import('starloom' + path)))";
  const exported = (await succeed(`node --input-type=module -e "${list}"`)).trim().split(/\s+/);
  expect(exported).toEqual(expect.arrayContaining(['table', 'testAsset', 'snowflake']));
  expect(exported.filter((name) => !readPage('api.md').includes(`\`${name}`))).toEqual([]);
});
