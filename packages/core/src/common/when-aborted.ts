const aborts = new WeakMap<AbortSignal, Promise<never>>();

/** Rejects with the signal's reason. For racing against work that cannot be stopped. All who ask share one listener. */
export function whenAborted(signal: AbortSignal): Promise<never> {
  if (signal.aborted) return Promise.reject(signal.reason);
  const abort =
    aborts.get(signal) ??
    new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason), { once: true }));
  aborts.set(signal, abort);
  return abort;
}
