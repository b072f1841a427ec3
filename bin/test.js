// Runs every workspace's tests through Turborepo, which repeats only those whose code or surroundings have changed.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const { statSync } = require('node:fs');
const { delimiter, join } = require('node:path');
const { setUp } = require('./setup.js');

// The whole-product tests fill the machine, so only the browser's run beside them: those go one at a time, and often wait.
const STAGES = [
  ['test', '--filter=!@starloom/e2e', '--concurrency=2', '--log-order=grouped'],
  ['test', 'test:web', '--filter=@starloom/e2e', '--concurrency=2', '--log-order=stream'],
];

/** Changes when a program or a Python package is installed or removed, so that tests skipped for want of it then run. */
function machineDigest() {
  const programs = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  const python = spawnSync('python3', ['-c', 'import sys; print(*sys.path, sep="\\n")'], { encoding: 'utf8' });
  const folders = [...programs, ...(python.stdout ?? '').split('\n')].filter(Boolean);
  const stamps = folders.map((folder) => [folder, statSync(folder, { throwIfNoEntry: false })?.mtimeMs]);
  return createHash('sha256')
    .update(JSON.stringify([process.version, stamps]))
    .digest('hex');
}

setUp(['install', 'engine', 'web', 'package']);
const env = { ...process.env, STARLOOM_TEST_MACHINE: machineDigest(), TURBO_TELEMETRY_DISABLED: '1' };
for (const stage of STAGES) {
  const flags = ['--continue=dependencies-successful', '--log-prefix=none'];
  const command = ['node_modules/turbo/bin/turbo', 'run', ...stage, ...flags, ...process.argv.slice(2)];
  const { status, signal } = spawnSync(process.execPath, command, {
    cwd: join(__dirname, '..'),
    env,
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
  if (signal !== null) break;
}
