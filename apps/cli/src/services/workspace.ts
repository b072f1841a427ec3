import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import type { Catalog } from '@starloom/catalog';
import { plural } from '@starloom/core';
import { onBranch, type Workspace } from '@starloom/engine';
import { openLake, openStore } from '@starloom/lake';
import { createHome } from '../home.ts';
import { say } from '../output/terminal.ts';
import type { Settings } from '../settings.ts';

/** Written beside its place and renamed, so that an interrupted or a second command never meets half of it. */
async function writeSampleOnce(settings: Settings): Promise<void> {
  if (existsSync(settings.input)) return;
  createHome(settings);
  const { writeSample } = await import('@starloom/sparkify/sample');
  const draft = mkdtempSync(`${settings.input}-`);
  try {
    const { songs, events } = await writeSample(draft, {});
    if (!existsSync(settings.input)) renameSync(draft, settings.input);
    say(
      `No --input was given, so this uses a generated sample of ${plural(songs, 'song')} and ${plural(events, 'event')}.`,
    );
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Opens the input and the lake, and writes the sample first if that is the input. */
export async function openWorkspace(settings: Settings, catalog: Catalog, branch?: string): Promise<Workspace> {
  if (settings.usesSample) await writeSampleOnce(settings);
  const [input, lake] = await Promise.all([
    openStore(settings.input, settings.store),
    openLake(settings.output, settings.store),
  ]);
  const workspace = { pipeline: settings.pipeline, input, lake, catalog };
  return branch === undefined ? workspace : onBranch(workspace, branch);
}
