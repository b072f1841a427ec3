// Tells each receiver once when a problem begins and once when it is over, however many processes are watching.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog, Told } from '@starloom/catalog';
import { ownersOf, ownersOfRun } from '@starloom/catalog/views';
import { type Deployment, messageOf, type Operations, type Receiver } from '@starloom/core';
import { deliver, receiverId, TURN_MS } from './deliver.ts';
import { problemPayload } from './payloads.ts';
import { assetProblems, interruptions, keyOf, type Problem, unclaimedRuns } from './problems.ts';
import { sendUnsent } from './send-run-alert.ts';

const LOOK_EVERY_MS = 5000;

interface Notice {
  readonly problem: Problem;
  readonly phase: Told[string];
}

function noticesOf(problem: Problem, told: Told): Notice[] {
  const heard = told[keyOf(problem)];
  const isUnheard = problem.state === 'passed' ? heard === undefined : problem.state === 'begun' && heard !== 'begun';
  const hasEnded = (problem.state === 'over' || problem.state === 'passed') && (isUnheard || heard === 'begun');
  return [
    ...(isUnheard ? [{ problem, phase: 'begun' } as const] : []),
    ...(hasEnded ? [{ problem, phase: 'over' } as const] : []),
  ];
}

class ProblemWatch {
  private readonly id = randomUUID();
  private readonly unservedSince = new Map<string, number>();
  private readonly restsUntil = new Map<string, number>();

  constructor(
    private readonly catalog: Catalog,
    private readonly warn: (message: string) => void,
  ) {}

  /** One round. It writes to the catalog only when there is something to tell. */
  async look(operations: Operations): Promise<void> {
    if (operations.receivers.length === 0) return;
    try {
      for (const receiver of operations.receivers) await this.inform(receiver, operations);
    } catch (error) {
      // While the catalog is down no worker can show that it is alive.
      this.unservedSince.clear();
      throw error;
    }
  }

  private async survey(
    told: Told,
    { unclaimedRunMs }: Operations,
  ): Promise<{ deployment: Deployment | null; problems: Problem[] }> {
    const { catalog } = this;
    const open = Object.keys(told).filter((key) => told[key] === 'begun');
    const deployment = await catalog.deployment.current();
    const problems = [
      ...(await assetProblems(catalog, deployment?.assets ?? [])),
      ...(await interruptions(catalog, open)),
      ...(await unclaimedRuns(catalog, open, unclaimedRunMs, this.unservedSince)),
    ];
    return { deployment, problems };
  }

  /** A receiver that could not be reached is left alone for a turn, or for as long as it asks. */
  private rest(receiver: string, waitMs: number): number {
    const restMs = Math.max(TURN_MS, waitMs);
    this.restsUntil.set(receiver, Date.now() + restMs);
    return restMs;
  }

  private async inform(given: Receiver, operations: Operations): Promise<void> {
    const { url, format, events, label } = given;
    const [store, receiver] = [this.catalog.problems, receiverId(given)];
    if (Date.now() < (this.restsUntil.get(receiver) ?? 0)) return;
    const delay = await sendUnsent({ catalog: this.catalog, receiver: given, webUrl: operations.webUrl });
    if (delay) return void this.rest(receiver, delay.waitMs);
    const seen = await store.told(receiver);
    const noticesFor = (problems: readonly Problem[], told: Told) =>
      problems.filter(({ kind }) => events.includes(kind)).flatMap((problem) => noticesOf(problem, told));
    if (noticesFor((await this.survey(seen, operations)).problems, seen).length === 0) return;

    // Judged again once the turn is ours, since another process may have had it meanwhile.
    const before = await store.hold(receiver, this.id, TURN_MS);
    if (before === null) return;
    const { deployment, problems } = await this.survey(before, operations);
    const keys = new Set(problems.map(keyOf));
    const told = Object.fromEntries(Object.entries(before).filter(([key]) => keys.has(key)));
    for (const { problem, phase } of noticesFor(problems, before)) {
      const assets = deployment?.assets ?? [];
      const owners = problem.run
        ? await ownersOfRun(this.catalog, problem.run, assets)
        : ownersOf(assets, [problem.subject]);
      const alert = {
        problem,
        isOver: phase === 'over',
        pipeline: deployment?.name ?? 'Pipeline',
        owners,
        webUrl: operations.webUrl,
      };
      const isWanted = phase === 'begun' || events.includes('resolved');
      const refusal = isWanted ? await deliver(url, problemPayload(format, alert)) : null;
      if (refusal !== null) {
        const restMs = this.rest(receiver, refusal.waitMs);
        // The other processes must leave it alone too.
        await store.hold(receiver, this.id, restMs);
        const when = restMs > TURN_MS ? 'when the receiver asked for it' : 'in a minute';
        return this.warn(`The alert to ${label} was not delivered: ${refusal.cause}. It is sent again ${when}.`);
      }
      // Written last: after a crash in between, an alert is repeated rather than lost.
      told[keyOf(problem)] = phase;
      if ((await store.hold(receiver, this.id, TURN_MS, told)) === null) return;
    }
    await store.hold(receiver, this.id, 0, told);
  }
}

/** Watches until the signal aborts. `operations` is asked at each round, since the config may change. */
export async function watchForProblems(
  catalog: Catalog,
  operations: () => Operations,
  warn: (message: string) => void,
  signal: AbortSignal,
): Promise<void> {
  const watch = new ProblemWatch(catalog, warn);
  let lastFault = '';
  const pauseMs = () => Math.min(LOOK_EVERY_MS, operations().unclaimedRunMs);
  while (await sleep(pauseMs(), true, { signal }).catch(() => false)) {
    const fault = await watch.look(operations()).then(() => '', messageOf);
    if (fault && !lastFault && !signal.aborted) warn(`Alerts cannot be sent: ${fault}`);
    lastFault = fault;
  }
}
