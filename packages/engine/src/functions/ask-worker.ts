// How a function's process reaches the store of `once`, which its worker has.
import { StarloomError } from '@starloom/core';
import { toFailure } from '../common/failures.ts';
import type { OnceStore } from '../common/once.ts';
import type { Answer, Question } from './messages.ts';

/** In the function's process. */
export function remoteOnceStore(send: (question: Question) => void): OnceStore & { receive(answer: Answer): void } {
  const waiting = new Map<number, (answer: Answer) => void>();
  let count = 0;

  const ask =
    <Method extends keyof OnceStore>(method: Method) =>
    async (...args: Parameters<OnceStore[Method]>): Promise<Awaited<ReturnType<OnceStore[Method]>>> => {
      const number = count++;
      const answer = await new Promise<Answer>((resolve) => {
        waiting.set(number, resolve);
        send({ kind: 'question', number, method, args });
      });
      waiting.delete(number);
      if (answer.failure) throw new StarloomError(answer.failure.type, answer.failure.message, answer.failure);
      // The worker called that method, so this has its type.
      return answer.result as Awaited<ReturnType<OnceStore[Method]>>;
    };

  return {
    claim: ask('claim'),
    finish: ask('finish'),
    readAll: ask('readAll'),
    recordUse: ask('recordUse'),
    receive: (answer) => waiting.get(answer.number)?.(answer),
  };
}

/** In the worker. */
export async function answer(store: OnceStore, { number, method, args }: Question): Promise<Answer> {
  try {
    return { kind: 'answer', number, result: await Reflect.apply(store[method], store, args) };
  } catch (error) {
    return { kind: 'answer', number, failure: toFailure(error) };
  }
}
