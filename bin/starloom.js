#!/usr/bin/env node
// The launcher and its set-up are JavaScript, since they run before anything is installed or built.
// They are CommonJS, since loading an ES module starts Node's thread pool, which is then too late to size.
const { existsSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');

// Each running query holds a thread, and file I/O must not queue behind them.
process.env.UV_THREADPOOL_SIZE ??= '32';

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  process.stderr.write(`Starloom needs Node 20.19 or later, and this is ${process.version}.\n`);
  process.exit(2);
}

// Memory freed in one of the allocator's arenas is of no use to another, so with one for each core DuckDB holds twice its limit.
// The other two settings let the next statement use the last one's pages, since new ones are slow to get from the system.
process.env.DUCKDB_JE_MALLOC_CONF ??= `narenas:${Math.ceil(availableParallelism() / 4)},lg_extent_max_active_fit:32,dirty_decay_ms:5000`;

if (existsSync(join(__dirname, 'setup.js'))) {
  const { setUp } = require('./setup.js');
  const args = process.argv.slice(2);
  const [command = '-'] = args;
  const onlyAsks = args.some((arg) => ['--help', '-h', '--version', '-V'].includes(arg));
  const servesPages = !onlyAsks && (command.startsWith('-') || command === 'dev' || command === 'web');
  setUp(servesPages ? ['install', 'engine', 'web'] : ['install', 'engine']);
}

const entryPoint = join(__dirname, '../dist/cli.js');
if (!existsSync(entryPoint)) {
  process.stderr.write(
    'Starloom was installed from git with scripts turned off, so it was never built.\n' +
      'Install it again with its prepare script allowed, or from a tarball that `npm pack` made in a checkout.\n',
  );
  process.exit(2);
}
// Node has this from 22.8 on.
Reflect.get(require('node:module'), 'enableCompileCache')?.();
import(pathToFileURL(entryPoint).href);
