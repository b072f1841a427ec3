import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SEARCH_ATTRIBUTES } from '@starloom/core';
import { Connection } from '@temporalio/client';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findTemporal } from '../src/index.ts';
import { startServer, stopServer } from '../src/temporal/server.ts';

const root = fs.mkdtempSync(join(tmpdir(), 'starloom-blank-'));
const memory = join(root, 'memory');
const blank = join(memory, 'blank');
let firstNamespaceId: string;

/** Starts a server for a new home. A namespace's id is drawn when its database is made. */
async function newHome() {
  const folder = fs.mkdtempSync(join(root, 'home-'));
  const server = await startServer({
    program: await findTemporal(() => {}),
    memory,
    folder,
    ports: null,
    onSpawn() {},
  });
  try {
    const connection = await Connection.connect({ address: `127.0.0.1:${server.ports.grpc}` });
    const [{ namespaceInfo }, { customAttributes }] = await Promise.all([
      connection.workflowService.describeNamespace({ namespace: 'default' }),
      connection.operatorService.listSearchAttributes({ namespace: 'default' }),
    ]).finally(() => connection.close());
    return { namespaceId: namespaceInfo.id, attributes: Object.keys(customAttributes).sort() };
  } finally {
    await stopServer(server);
  }
}

const makeOld = () => fs.utimesSync(blank, 0, 0);

beforeAll(async () => {
  firstNamespaceId = (await newHome()).namespaceId;
});
afterAll(() => fs.rmSync(root, { recursive: true }));

test('a new home starts from a copy of the first database, with its search attributes', async () => {
  makeOld();
  const attributes = Object.values(SEARCH_ATTRIBUTES).sort();
  expect(await newHome()).toEqual({ namespaceId: firstNamespaceId, attributes });
});

test('a damaged copy is replaced', async () => {
  for (const name of fs.readdirSync(blank)) fs.writeFileSync(join(blank, name), 'damaged'.repeat(1000));
  makeOld();
  expect((await newHome()).namespaceId).not.toBe(firstNamespaceId);
  expect(fs.readFileSync(join(blank, 'state.db'), 'latin1')).toMatch(/^SQLite format/);
});
