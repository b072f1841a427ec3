// Installs and builds a checkout, when its files are newer than the last build. It is not part of the package.
const { spawnSync } = require('node:child_process');
const {
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} = require('node:fs');
const { join } = require('node:path');
const { takeTurn } = require('./take-turn.js');

/** @typedef {{ name: string, message: string, sources: string[], product: string, clears?: string[], command: string }} Step */

const ROOT = realpathSync(join(__dirname, '..'));
const STAMPS = join(ROOT, 'node_modules', '.cache', 'starloom');
const NOT_SOURCE = new Set(['node_modules', 'test', 'out', 'next-env.d.ts']);
const TURBO = 'node node_modules/turbo/bin/turbo run';
const ENGINE_SOURCES = ['packages', 'workflows', 'activities', 'pipelines', 'infra/src', 'apps'];

/** @satisfies {Record<string, Omit<Step, 'name'>>} */
const STEPS = {
  install: {
    message: 'Installing dependencies',
    sources: [],
    product: 'node_modules/turbo',
    command: 'npm install --include=dev --ignore-scripts --no-save --no-dry-run --no-audit --no-fund',
  },
  engine: {
    message: 'Building Starloom',
    sources: [...ENGINE_SOURCES, 'examples/starter'],
    product: 'dist/cli.js',
    clears: ['dist/chunks', 'dist/starter'],
    command: `${TURBO} build --filter=@starloom/cli --filter=@starloom/workflows`,
  },
  web: {
    message: 'Building the web UI',
    sources: ['packages', 'ui', 'apps/web'],
    product: 'dist/web/sign-in.html',
    clears: ['dist/web'],
    command: `${TURBO} build --filter=@starloom/web`,
  },
  package: {
    message: 'Writing the type declarations and licences',
    sources: ENGINE_SOURCES,
    product: 'dist/types',
    clears: ['dist/types'],
    command: `${TURBO} package --filter=@starloom/cli`,
  },
};

/** @type {(path: string) => number} */
function newestMs(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  const names = readdirSync(path).filter((name) => !name.startsWith('.') && !NOT_SOURCE.has(name));
  return Math.max(0, ...names.map((name) => newestMs(join(path, name))));
}

/** @type {(step: Step) => boolean} */
function isStale({ name, sources, product }) {
  const changedMs = Math.max(...['package-lock.json', ...sources].map((source) => newestMs(join(ROOT, source))));
  return !existsSync(join(ROOT, product)) || newestMs(join(STAMPS, name)) < changedMs;
}

/** @type {(step: Step) => void} */
function run({ name, message, clears = [], command }) {
  process.stderr.write(`${message}…\n`);
  const started = new Date();
  // Turborepo restores a cached build beside whatever an earlier one left.
  for (const folder of clears) rmSync(join(ROOT, folder), { recursive: true, force: true });
  rmSync(join(STAMPS, name), { force: true });
  const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1', NEXT_TELEMETRY_DISABLED: '1' };
  const result = spawnSync(command, { cwd: ROOT, env, shell: true, encoding: 'utf8', maxBuffer: 1 << 26 });
  if (result.status !== 0) {
    process.stderr.write(`${result.stdout}${result.stderr}\n${message} failed. The command was: ${command}\n`);
    process.exit(2);
  }
  mkdirSync(STAMPS, { recursive: true });
  writeFileSync(join(STAMPS, name), '');
  utimesSync(join(STAMPS, name), started, started);
}

/** @type {(parts: (keyof typeof STEPS)[]) => void} */
function setUp(parts) {
  const steps = parts.map((name) => ({ name, ...STEPS[name] }));
  if (!steps.some(isStale)) return;
  takeTurn(join(ROOT, '.turbo', 'setup.lock'), () => {
    for (const step of steps) if (isStale(step)) run(step);
  });
}

/** Npm runs `prepare` to pack a checkout or install it from git, but also after a plain install in it. */
function isOwnInstall() {
  const { npm_command: command = '', npm_config_local_prefix: project = ROOT } = process.env;
  return ['install', 'ci'].includes(command) && realpathSync(project) === ROOT;
}

module.exports = { setUp };

if (require.main === module) {
  const flag = process.argv[2];
  if (flag === undefined) setUp(['install', 'engine']);
  else if (flag !== '--prepare' || !isOwnInstall()) setUp(['install', 'engine', 'web', 'package']);
}
