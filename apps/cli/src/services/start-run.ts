import { openCatalogToWrite } from '../home.ts';
import { say } from '../output/terminal.ts';
import { chooseWorker } from './choose-worker.ts';
import { type Command, launch, type Opened, type StartedRun, sharedRunner } from './runner.ts';

/** Hands a command's run to the deployed workers, or else starts a worker for it. Only then is the engine loaded. */
export async function startRun(command: Command, keepsLastSettings: boolean): Promise<StartedRun> {
  const { flags, selection, defer } = command;
  const { settings, sharedQueue } = await chooseWorker(flags, selection, keepsLastSettings);
  async function open(): Promise<Opened> {
    const catalog = await openCatalogToWrite(settings);
    defer(() => catalog.close());
    return { ...command, settings, catalog };
  }
  if (sharedQueue !== null) {
    const opened = await open();
    return launch(opened, await sharedRunner(opened, sharedQueue));
  }

  const { checkPlaces, startOnOwnWorker } = await import('./own-run.ts');
  await checkPlaces(settings, selection);
  if (settings.usesSample && process.env.SNOWFLAKE_ACCOUNT)
    say('The generated sample is not loaded into Snowflake. Name your data with --input to load that.');
  return startOnOwnWorker(await open());
}
