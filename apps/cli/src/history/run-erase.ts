import { createInterface } from 'node:readline/promises';
import { systemUser } from '@starloom/client/system-user';
import { plural, type Source, StarloomError } from '@starloom/core';
import {
  abandonedTables,
  type BeyondReach,
  beyondReach,
  draftErasure,
  type ErasureDraft,
  liftErasure,
  madeFrom,
  type Workspace,
} from '@starloom/engine';
import { listBranches } from '@starloom/lake';
import type { EraseFlags } from '../command-flags.ts';
import { hasSharedCatalog, homeOf, openCatalogToWrite } from '../home.ts';
import { plain, print, printJson, say } from '../output/terminal.ts';
import { withinBudget } from '../query/budget-engine.ts';
import { runToEnd } from '../services/follow-run.ts';
import { withWorkspace } from './with-workspace.ts';

function sourceNamed({ pipeline }: Workspace, name: string): Source {
  const asset = pipeline.asset(name);
  if (asset.kind === 'source') return asset;
  const sources = pipeline.assets.filter(({ kind }) => kind === 'source').map((source) => source.name);
  throw new StarloomError(
    'usage',
    `${name} is a ${asset.kind}, and would get the records back. Erase them from its source: ${sources.join(', ')}.`,
  );
}

async function confirm(workspace: Workspace, draft: ErasureDraft, affected: ReadonlySet<string>, yes = false) {
  const { lake, pipeline } = workspace;
  const { erasure, records, rejects } = draft;
  const abandoned = await abandonedTables(workspace, affected);
  const restored: string[] = [];
  for (const { name, kind } of pipeline.assets) {
    const manifests = kind === 'table' && affected.has(name) ? await lake.manifests(name) : [];
    if (manifests.some(({ restoredTo }) => restoredTo !== null)) restored.push(name);
  }
  const sinks = pipeline.assets.filter(({ kind }) => kind === 'sink').map(({ name }) => name);
  const branches = (await listBranches(lake)).map((branch) => branch.lake.branch);
  say(
    [
      `This erases ${plural(records, 'record')} from ${erasure.source}${rejects > 0 ? `, and the text of ${plural(rejects, 'reject')}` : ''}.`,
      'Later records that the same condition picks are left out too.',
      ...(restored.length > 0
        ? [`It builds the restored rows of ${restored.join(', ')} again, from today's code and input.`]
        : []),
      ...(abandoned.length > 0 ? [`It deletes ${abandoned.join(', ')}, which the pipeline no longer has.`] : []),
      `It deletes every earlier version of ${[...affected].filter((name) => ![...sinks, ...abandoned].includes(name)).join(', ')}, and their logs.`,
      ...(branches.length > 0 ? [`It deletes the branches ${branches.join(', ')}.`] : []),
    ].join('\n'),
  );
  if (yes) return;
  if (!process.stdin.isTTY)
    throw new StarloomError('usage', 'Nothing was erased. To go on without being asked, add --yes.');
  const terminal = createInterface(process.stdin, process.stderr);
  const answer = await terminal.question('This cannot be undone. Type yes to go on: ').catch(() => '');
  terminal.close();
  if (answer.trim().toLowerCase() !== 'yes') throw new StarloomError('usage', 'Nothing was erased.');
}

function reachLines({ rawFiles, others }: BeyondReach, input: string): string[] {
  return [
    ...(rawFiles.length > 0 ? [`Starloom does not change raw files. These, in ${input}, hold the records:`] : []),
    ...rawFiles.map(({ path, inInput }) => `  ${path}${inInput ? '' : ' (archived)'}`),
    rawFiles.length > 0 ? 'Nor can it reach:' : 'Starloom cannot reach:',
    ...others.map((other) => `  ${other}`),
  ];
}

async function erase(workspace: Workspace, source: Source, where: string, flags: EraseFlags): Promise<number> {
  const { lake, input, pipeline } = workspace;
  const draft = await withinBudget(flags, (db) => draftErasure(workspace, db, source, where));
  if (draft === null) {
    say(
      `No staged record or reject of ${source.name} matches, so nothing was erased. Raw files that no run has read were not searched, and rejects are searched only for what a condition on one column spells out.`,
    );
    if (flags.json) printJson({ records: 0 });
    return 0;
  }
  const affected = await madeFrom(lake, pipeline, source.name);
  await confirm(workspace, draft, affected, flags.yes);
  const { erasure, records, rejects, laterCopies } = draft;
  const id = erasure.partition;
  await lake.erasures.commit({ runId: 'erase', operation: 'erase', put: [erasure], basedOn: null });
  await workspace.catalog.actions.record({ by: systemUser(), kind: 'erase', subject: source.name, detail: id });

  const places = { input: input.uri, output: lake.store.uri };
  // Not only its downstream: a table that once read the source may still have those rows.
  const assets = pipeline.assets.flatMap(({ name }) => (affected.has(name) ? [name] : []));
  const exitCode = await runToEnd({ ...flags, ...places }, { assets }, { isSubtask: true }).catch((error) => {
    say(`The erasure ${id} is recorded, and the next run carries it out.`);
    throw error;
  });
  const complete = Boolean((await lake.erasures.head()).get(id)?.finishedAt);
  const reach = await beyondReach(workspace, source, erasure);
  const others = [
    ...(laterCopies > 0
      ? [`${plural(laterCopies, 'later version')} of these records, which --where does not pick: erase by the key.`]
      : []),
    ...reach.others,
    ...(hasSharedCatalog(homeOf(flags)) ? ["Postgres's own files, until it has vacuumed the catalog."] : []),
  ];
  // This command has a cache of its own if a deployed worker did the run.
  for (const store of [lake.store, input]) await store.deleteCopies(0);

  if (flags.json) printJson({ id, complete, records, rejects, ...reach, others });
  else {
    const ending = complete
      ? `Erased ${plural(records, 'record')} from ${source.name}. This is the erasure ${id}.`
      : `The erasure ${id} is recorded, and is NOT complete. Mend what failed and run \`starloom run\`, which completes it.`;
    print(plain(['', ending, ...reachLines({ ...reach, others }, input.uri)].join('\n')));
  }
  return complete ? exitCode : exitCode || 1;
}

export function runErase(flags: EraseFlags, name: string): Promise<number> {
  const { where, lift } = flags;
  return withWorkspace(
    flags,
    async (workspace) => {
      const source = sourceNamed(workspace, name);
      if (where !== undefined) return erase(workspace, source, where, flags);
      if (lift === undefined)
        throw new StarloomError('usage', 'Say which records to erase, such as --where "user_id = 49".');
      await liftErasure(workspace, source, lift);
      await workspace.catalog.actions.record({ by: systemUser(), kind: 'lift', subject: source.name, detail: lift });
      if (flags.json) printJson({ lifted: lift });
      else print(`Lifted the erasure. \`starloom run ${name}+ --full-refresh\` reads what the raw files still hold.`);
      return 0;
    },
    openCatalogToWrite,
  );
}
