import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '@starloom/core';
import { Peers } from './contenders/peers.ts';
import { Starloom } from './contenders/starloom.ts';
import { parseFlags } from './flags.ts';
import { Inputs } from './inputs.ts';
import { REPOSITORY } from './measure.ts';
import { markdownSection } from './report.ts';
import { Series } from './series.ts';

const flags = parseFlags();

function describeSetting(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `${availableParallelism()} cores (${cpus()[0]?.model}), ${memory}, ${process.platform}, Node ${process.versions.node}.`,
    ...(flags.scale === 1 ? [] : [`Generated inputs are scaled by ${flags.scale}.`]),
    ...(flags.real ? [] : ['Generated input stands in for the real set.']),
  ].join(' ');
}

async function runCases(scratch: string): Promise<void> {
  const inputs = new Inputs(flags.work, flags.scale, flags.real);
  const peers = new Peers({ work: flags.work, inputs: inputs.folder, lakes: scratch }, flags.peers);
  const starloom = new Starloom('Starloom', REPOSITORY, scratch);
  await starloom.warmUp();

  if (!flags.prepare) writeFileSync(flags.report, `${describeSetting()}\n\n`);
  for (const { work, run } of flags.cases) {
    console.error(work);
    const series = new Series(flags.prepare ? 0 : flags.repeats);
    const section = await run({ inputs, series, starloom, peers, scratch }).then(
      (ratios) => markdownSection(work, ratios, series.all()),
      (error) => {
        console.error(messageOf(error));
        process.exitCode = 1;
        return markdownSection(`${work} (failed)`, [], series.all());
      },
    );
    if (flags.prepare) continue;
    console.log(`\n${section}`);
    appendFileSync(flags.report, section);
  }
}

if (flags.cases.length > 0) {
  mkdirSync(flags.work, { recursive: true });
  const scratch = mkdtempSync(join(flags.work, 'lakes-'));
  process.on('SIGINT', () => process.exit(130));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  await runCases(scratch);
}
for (const name of flags.prepare ? [] : flags.scripts) {
  const script = spawnSync(process.execPath, ['--import', 'tsx', `bench/src/scripts/${name}.ts`], {
    cwd: REPOSITORY,
    stdio: 'inherit',
  });
  if (script.status !== 0) process.exitCode = 1;
}
