import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isStarloomError, whenAborted } from '@starloom/core';
import pLimit, { type LimitFunction } from 'p-limit';
import type { StoreSettings } from '../store.ts';
import { currentMeters } from '../traffic.ts';
import { type Connection, connect, type Reconnection } from './connection.ts';
import { explainFault, type Fault, faultOf, isWorthRetrying, mayHaveExpired, type RequestKind } from './faults.ts';
import type { Limits } from './limits.ts';

export interface Exchange extends Pick<Connection, 'client'> {
  readonly target: { readonly Bucket: string; readonly Key: string };
  readonly options: { readonly abortSignal: AbortSignal } | undefined;
}

export interface Request<T> {
  readonly kind: RequestKind;
  readonly key: string;
  readonly signal?: AbortSignal | undefined;
  /** It goes ahead of the queue, as a commit should. */
  readonly urgent?: boolean | undefined;
  /**
   * One of many small transfers. The SDK prepares each request that has a signal from scratch, which takes longer than
   * sending it. So an abort leaves this one to end by itself.
   */
  readonly isSmall?: boolean | undefined;
  /** Run again from the start after a passing fault, so it reads the whole body. */
  readonly send: (exchange: Exchange) => Promise<T>;
  /** Turns a refusal that is an answer, such as 404, into a result. Undefined leaves it an error. */
  readonly recover?: (fault: Fault) => T | undefined;
}

/** Sends requests for the keys below one prefix: within a bound, counted, retried, and in the bucket's own region. */
export class Bucket {
  readonly name: string;
  /** Empty, or ends in `/`. */
  readonly prefix: string;
  /** How the store takes each condition, as far as it has shown. They are apart, since commits rest on the first alone. */
  ifNoneMatch: 'standard' | 'none' = 'standard';
  ifMatch: 'standard' | 'bare' | 'none' = 'standard';
  /** Cleared where objects are read while others write them. */
  needsTagsToRead = true;
  private readonly limit: LimitFunction;
  private connection: Promise<Connection> | null = null;
  private reconnection: Reconnection = {};

  constructor(
    readonly uri: string,
    private readonly settings: StoreSettings,
    readonly limits: Limits,
  ) {
    const [name = '', ...folders] = uri.slice('s3://'.length).split('/');
    this.name = name;
    this.prefix = folders.map((folder) => `${folder}/`).join('');
    this.limit = pLimit(limits.requestsInFlight);
  }

  async request<T>({ kind, key, signal, urgent, isSmall, send, recover }: Request<T>): Promise<T> {
    const meters = currentMeters();
    const target = { Bucket: this.name, Key: this.prefix + key };
    let hasRenewed = false;
    for (let attempts = 1; ; attempts++) {
      const connecting = this.connected();
      const connection = await connecting;
      const exchange = () => {
        signal?.throwIfAborted();
        for (const { requests } of meters) requests[kind] = (requests[kind] ?? 0) + 1;
        const { client } = connection;
        if (signal && isSmall) return Promise.race([send({ client, target, options: undefined }), whenAborted(signal)]);
        return send({ client, target, options: signal && { abortSignal: signal } });
      };
      try {
        return await (urgent ? exchange() : this.limit(exchange));
      } catch (error) {
        signal?.throwIfAborted();
        if (isStarloomError(error)) throw error;
        const fault = faultOf(error);
        const recovered = recover?.(fault);
        if (recovered !== undefined) return recovered;
        if (!hasRenewed && connection.identity !== null && mayHaveExpired(fault, kind)) {
          hasRenewed = true;
          this.reconnect(connecting, { region: connection.region, renewsCredentials: true });
          continue;
        }
        const movedTo = fault.region === connection.region ? null : fault.region;
        if (attempts >= this.limits.attempts || (movedTo === null && !isWorthRetrying(fault))) {
          throw explainFault(fault, { kind, bucket: this.name, uri: `${this.uri}/${key}`, attempts }, connection);
        }
        if (movedTo === null) await this.backOff(attempts, signal);
        // The SDK's own redirects are followed anew for each request, by changing a setting that all of them share.
        else this.reconnect(connecting, { region: movedTo });
      }
    }
  }

  /** Works through `items` many at a time. The first failure stops the rest, and is thrown once they have ended. */
  async each<Item>(
    items: readonly Item[],
    outerSignal: AbortSignal | undefined,
    work: (item: Item, signal: AbortSignal, index: number) => Promise<void>,
  ): Promise<void> {
    outerSignal?.throwIfAborted();
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const passOn = () => stop.abort(outerSignal?.reason);
    outerSignal?.addEventListener('abort', passOn);
    const queue = items.entries();
    const lane = async () => {
      for (const [index, item] of queue) {
        if (stop.signal.aborted) return;
        await work(item, stop.signal, index).catch((error) => stop.abort(error));
      }
    };
    await Promise.all(Array.from({ length: Math.min(items.length, this.limits.requestsInFlight) }, lane));
    outerSignal?.removeEventListener('abort', passOn);
    stop.signal.throwIfAborted();
  }

  /** Many requests may meet the same fault, and only the first replaces the connection. */
  private reconnect(failed: Promise<Connection>, again: Reconnection): void {
    if (this.connection !== failed) return;
    this.connection = null;
    this.reconnection = again;
  }

  private connected(): Promise<Connection> {
    this.connection ??= connect(this.settings, this.limits, this.reconnection).catch((error) => {
      this.connection = null;
      throw error;
    });
    return this.connection;
  }

  private backOff(attempts: number, signal: AbortSignal | undefined): Promise<void> {
    const ceilingMs = Math.min(this.limits.longestBackoffMs, this.limits.firstBackoffMs * 2 ** (attempts - 1));
    return setTimeout((ceilingMs * (1 + Math.random())) / 2, undefined, { signal });
  }
}
