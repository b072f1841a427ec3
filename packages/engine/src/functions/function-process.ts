// A worker's hold on one process that runs functions.
import type { ChildProcess } from 'node:child_process';
import { formatCount, type Logger, StarloomError } from '@starloom/core';
import type { OnceStore } from '../common/once.ts';
import { redact } from '../common/redact.ts';
import { answer } from './ask-worker.ts';
import { type FromChild, OVER_MEMORY_MARK } from './messages.ts';

/** How long a function has to heed its signal before its process is killed. */
const GRACE_MS = 2000;
const MAX_OUTPUT_LINES = 1000;

/** A process that has just been started, of Node or of Python. What it says comes as its `message` events. */
export interface Program {
  readonly child: ChildProcess;
  send(message: { readonly kind: string }): void;
  kill(): void;
  /** It ends itself above this. */
  readonly memoryBytes: number;
  readonly toSaveMemory: string;
  readonly startFault?: StarloomError;
}

interface Caller {
  readonly log: Logger;
  readonly signal: AbortSignal;
  readonly onceStore?: OnceStore | undefined;
}

function outputLogger(log: Logger): (text: string) => void {
  let count = 0;
  return (text) => {
    // Whoever prints from a function also expects to see it in the terminal.
    process.stderr.write(redact(text));
    for (const line of text.split('\n').filter((one) => one.trim() !== '')) {
      count += 1;
      if (count <= MAX_OUTPUT_LINES) log.info(line);
      if (count === MAX_OUTPUT_LINES) log.info(`Its output after ${formatCount(count)} lines is not kept.`);
    }
  };
}

export class FunctionProcess {
  /** Settles when it has loaded the pipeline, or has ended. */
  readonly ready: Promise<void>;
  readonly ended: Promise<void>;
  isUsable = true;
  private isOverMemory = false;
  private onOutput = (_: string) => {};

  constructor(private readonly program: Program) {
    const { child } = program;
    // These have what did not go through Node's streams: a program that the function started, or a crash.
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.isOverMemory ||= text.includes(OVER_MEMORY_MARK) || text.includes('heap out of memory');
        if (!this.isOverMemory) this.onOutput(text);
      });
    }
    this.ended = new Promise<void>((resolve) => {
      // A program that it started may hold the pipes open, so they get only a moment to empty.
      child.once('exit', () => setTimeout(resolve, 200)).once('close', () => resolve());
      child.on('error', () => (child.pid === undefined ? resolve() : this.kill()));
    }).then(() => {
      this.kill();
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    });
    this.ready = Promise.race([this.ended, new Promise<void>((resolve) => child.once('message', () => resolve()))]);
  }

  kill(): void {
    this.isUsable = false;
    this.program.kill();
  }

  /** Nothing of a call that was aborted is still running when this settles. */
  async run(request: object, { log, signal, onceStore }: Caller): Promise<unknown> {
    signal.throwIfAborted();
    const { child, send } = this.program;
    this.onOutput = outputLogger(log);
    let grace: NodeJS.Timeout | undefined;
    const abort = () => {
      send({ kind: 'abort' });
      grace = setTimeout(() => this.kill(), GRACE_MS);
    };
    let listen = (_: FromChild) => {};
    const reply = new Promise<FromChild & { kind: 'done' | 'failed' }>((resolve) => {
      listen = (message) => {
        if (message?.kind === 'done' || message?.kind === 'failed') resolve(message);
        else if (message?.kind === 'question' && onceStore) void answer(onceStore, message).then(send);
        else if (message?.kind === 'log' && message.level === 'output') this.onOutput(message.text);
        else if (message?.kind === 'log') log[message.level === 'warn' ? 'warn' : 'info'](message.text);
      };
    });
    child.on('message', listen);
    send({ kind: 'job', ...request });
    signal.addEventListener('abort', abort);
    const ending = await Promise.race([reply, this.ended]);
    clearTimeout(grace);
    signal.removeEventListener('abort', abort);
    child.off('message', listen);
    this.onOutput = () => {};

    if (!ending || ending.isSpent || signal.aborted) {
      this.kill();
      await this.ended;
    }
    signal.throwIfAborted();
    if (!ending) throw this.endFault();
    if (ending.kind === 'done') return ending.result;
    throw new StarloomError(ending.failure.type, ending.failure.message, ending.failure);
  }

  private endFault(): StarloomError {
    const { child, memoryBytes, toSaveMemory, startFault } = this.program;
    const { exitCode, signalCode } = child;
    if (child.pid === undefined && startFault) return startFault;
    const limit = `${formatCount(Math.round(memoryBytes / 2 ** 20))} MB`;
    if (this.isOverMemory)
      return new StarloomError(
        'resource',
        `Its function used more than ${limit} of memory. ${toSaveMemory}, or raise --memory.`,
      );
    const how = signalCode ? `was ended by ${signalCode}` : `exited with code ${exitCode}`;
    return new StarloomError(
      'transient',
      `The process of its function ${how} before the function had returned. To fail a step, throw an error.`,
    );
  }
}
