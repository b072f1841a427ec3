// An hour of `starloom dev` with a ten-second schedule and a new file for each tick: do memory or open files grow?
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, REPOSITORY } from '../measure.ts';

const MINUTES = Number(process.env.MINUTES ?? 60);
const TICKS_A_MINUTE = 6;
const TICKS_A_DAY = 30;
const ROWS_A_FILE = 100;

interface Use {
  megabytes: number;
  files: number;
}

/** Adds up a process and those below it, by the name of their program. */
function addUse(pid: string, uses: Map<string, Use>): Map<string, Use> {
  try {
    const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    const name = /start-dev/.test(command) ? 'Temporal' : /function-process/.test(command) ? 'functions' : 'dev';
    const kilobytes = Number(/^VmRSS:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const { megabytes, files } = uses.get(name) ?? { megabytes: 0, files: 0 };
    uses.set(name, { megabytes: megabytes + kilobytes / 1000, files: files + readdirSync(`/proc/${pid}/fd`).length });
    for (const thread of readdirSync(`/proc/${pid}/task`))
      for (const child of readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [])
        addUse(child, uses);
  } catch {
    // It ended while it was being read.
  }
  return uses;
}

function addFile(folder: string, tick: number): void {
  const day = new Date(Date.UTC(2025, 0, 1 + Math.floor(tick / TICKS_A_DAY))).toISOString().slice(0, 10);
  const lines = Array.from({ length: ROWS_A_FILE }, (_, row) => `${tick * ROWS_A_FILE + row},${day} 08:00:00,${row}\n`);
  writeFileSync(join(folder, 'next'), `id,taken_at,value\n${lines.join('')}`);
  renameSync(join(folder, 'next'), join(folder, `raw/readings/${day}-${tick}.csv`));
}

const folder = mkdtempSync(join(tmpdir(), 'starloom-soak-'));
mkdirSync(join(folder, 'raw/readings'), { recursive: true });
const command = (...args: string[]) => [
  ...[join(REPOSITORY, 'bin/starloom.js'), ...args, '--config', join(REPOSITORY, 'bench/src/pipelines/soak.config.ts')],
  ...['--input', join(folder, 'raw'), '--output', join(folder, 'lake'), '--home', join(folder, 'home')],
];
const dev = spawn(process.execPath, command('dev', '--port', '0'), { stdio: 'ignore' });
const exited = once(dev, 'exit');
try {
  const ticks = MINUTES * TICKS_A_MINUTE;
  let samples: Map<string, Use>[] = [];
  for (let tick = 1; tick <= ticks; tick++) {
    addFile(folder, tick);
    await sleep(60_000 / TICKS_A_MINUTE);
    if (dev.exitCode !== null) throw new Error(`dev exited with ${dev.exitCode}.`);
    samples.push(addUse(String(dev.pid), new Map()));
    if (tick % (5 * TICKS_A_MINUTE) !== 0) continue;
    const medians = ['dev', 'functions', 'Temporal'].map((name) => {
      const of = (field: keyof Use) => median(samples.map((uses) => uses.get(name)?.[field] ?? 0)).toFixed(0);
      return `${name} ${of('megabytes')} MB, ${of('files')} files`;
    });
    console.log(`To minute ${tick / TICKS_A_MINUTE}: ${medians.join('; ')}`);
    samples = [];
  }
  await sleep(30_000);
  const total = execFileSync(process.execPath, command('sql', 'from total', '--format', 'csv'), { encoding: 'utf8' });
  if (Number(total.trim().split('\n').at(-1)) !== ticks * ROWS_A_FILE) throw new Error(`The total is wrong: ${total}`);
  console.log(`All ${ticks} files were counted.`);
} finally {
  dev.kill();
  await exited;
  rmSync(folder, { recursive: true, force: true });
}
