import type { DevFlags } from '../command-flags.ts';
import { sources } from '../config/sources.ts';
import { openCatalogToWrite } from '../home.ts';
import { alignColumns } from '../output/columns.ts';
import { color, plain, printJson, say, warn } from '../output/terminal.ts';
import { withCleanUp } from '../services/clean-up.ts';
import { runToEnd } from '../services/follow-run.ts';
import { interruptSignal } from '../services/interrupt.ts';
import { checkPlaces } from '../services/own-run.ts';
import { taskQueueOf } from '../services/task-queue.ts';
import { useTemporal } from '../services/temporal.ts';
import { startLocalWorker } from '../services/worker.ts';
import { openWorkspace } from '../services/workspace.ts';
import { resolveSettings, type Settings } from '../settings.ts';
import { startWeb } from '../web/start-web.ts';
import { reloadOnChange } from './reload.ts';

/** The built-in pipeline has no config to name its places, so `dev` after `run --input …` shows that run's lake. */
async function devSettings(flags: DevFlags): Promise<Settings> {
  const settings = await resolveSettings(flags);
  const namesPlaces = (flags.input ?? flags.output ?? settings.configFile) !== null;
  return namesPlaces || flags.run ? settings : resolveSettings(flags, 'fallback');
}

function announce({ pipeline, input, output }: Settings, url: string, temporalUrl: string | null): void {
  const facts = [
    ['Input', plain(input)],
    ['Lake', plain(output)],
    ...(temporalUrl ? [["Temporal's UI", temporalUrl]] : []),
  ];
  say(`\nStarloom is serving ${plain(pipeline.name)} at ${color.bold(color.cyan(url))}\n`);
  for (const line of alignColumns(['', ''], facts).slice(1)) say(color.dim(`  ${line}`));
  say('\nPress Ctrl-C to stop.');
}

export function runDev(flags: DevFlags): Promise<number> {
  return withCleanUp(async (defer) => {
    const interrupt = interruptSignal(defer);
    const settings = await devSettings(flags);
    const taskQueue = taskQueueOf(settings);
    const { stamps } = sources;
    await checkPlaces(settings, {});
    const catalog = await openCatalogToWrite(settings);
    defer(() => catalog.close());

    // The server, the web process and the worker's SDK all start side by side.
    const starting = useTemporal(settings.home);
    starting.catch(() => {});
    defer(async () => (await starting).release());
    const serving = startWeb(settings, flags);
    serving.catch(() => {});
    defer(async () => (await serving).stop());
    const workspace = await openWorkspace(settings, catalog);
    const [{ localAddress, uiUrl }, { url }] = await Promise.all([starting, serving, import('@starloom/worker')]);
    // Alerts link to this UI.
    if (!settings.pipeline.config.webUrl) process.env.STARLOOM_WEB_URL ||= url;
    const worker = await startLocalWorker(settings, {
      workspace,
      taskQueue,
      servesEveryQueue: true,
      localAddress,
      warn,
    });
    defer(() => worker.stop());

    // A partition that fails is best looked at in the UI, so only wrong usage ends the command here.
    const firstExitCode = flags.run && !interrupt.aborted ? await runToEnd({ ...flags, json: false }, {}) : 0;
    if (firstExitCode === 2 || interrupt.aborted) return firstExitCode;

    if (flags.json) printJson({ url, temporalUrl: uiUrl });
    announce(settings, url, uiUrl);
    const watching = reloadOnChange({ flags, settings, workspace, worker, stamps }, interrupt);
    await Promise.race([watching, worker.stopped]);
    if ((await catalog.runs.active()).some((run) => run.taskQueue === taskQueue)) {
      say('A run is unfinished. `starloom dev` resumes it, or `starloom run` builds what is left.');
    }
    return 0;
  });
}
