import { messageOf, StarloomError } from '@starloom/core';
import {
  ApplicationFailure,
  Client,
  Connection,
  defaultGrpcRetryOptions,
  makeGrpcRetryInterceptor,
  WorkflowFailedError,
  WorkflowNotFoundError,
} from '@temporalio/client';
import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';

const CONNECT_TIMEOUT_MS = 5000;

/** From the standard `TEMPORAL_*` variables and files. A local server, whose address is given, needs none of them. */
export function temporalConfig(localAddress?: string): ClientConnectConfig {
  if (localAddress !== undefined) return { connectionOptions: { address: localAddress }, namespace: 'default' };
  try {
    return loadClientConnectConfig();
  } catch (error) {
    throw new StarloomError('usage', `Temporal's settings are not valid: ${messageOf(error)}`, { cause: error });
  }
}

export function unreachable(config: ClientConnectConfig, cause: unknown): StarloomError {
  const address = config.connectionOptions.address ?? 'localhost:7233';
  return new StarloomError(
    'transient',
    `Temporal does not answer at ${address} (${messageOf(cause)}). Start it, or check TEMPORAL_ADDRESS and its TLS settings.`,
    { cause, waitsFor: 'Temporal' },
  );
}

/** Why waiting for a workflow's result has failed. */
export function workflowError(config: ClientConnectConfig, error: unknown): StarloomError {
  const cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  if (!(cause instanceof ApplicationFailure)) return unreachable(config, error);
  return new StarloomError(cause.type === 'transient' ? 'transient' : 'usage', cause.message);
}

export function ignoreMissing(error: unknown): void {
  if (!(error instanceof WorkflowNotFoundError)) throw error;
}

/** It connects on first use, and again after the server has been away. */
export function createTemporalClient(config: ClientConnectConfig): Client {
  const connection = Connection.lazy({
    ...config.connectionOptions,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // The SDK's own ten attempts would keep a user waiting a quarter of a minute to hear that Temporal is down.
    interceptors: [makeGrpcRetryInterceptor(defaultGrpcRetryOptions({ maxAttempts: 6 }))],
    channelArgs: { 'grpc.initial_reconnect_backoff_ms': 100, 'grpc.max_reconnect_backoff_ms': 1000 },
  });
  return new Client({ connection, namespace: config.namespace ?? 'default' });
}
