import { Socket } from 'node:net';
import { totalmem } from 'node:os';
import { getOrCreate, type Pipeline, type Table } from '@starloom/core';
import {
  interpreterOf,
  type PythonJob,
  type PythonResult,
  pythonResultSchema,
  startPython,
} from '@starloom/python/runtime';
import { projectFolder } from '../common/project-folder.ts';
import type { CodeResources } from '../common/user-code.ts';
import { FunctionProcess } from './function-process.ts';
import { OVER_MEMORY_MARK } from './messages.ts';
import { Pool } from './pool.ts';
import { withinTimeLimit } from './run-function.ts';

/** By project and interpreter. A process holds nothing of a pipeline, and so outlasts a reload. */
const pools = new Map<string, Pool>();

function poolOf(pipeline: Pipeline): Pool {
  const id = `${projectFolder(pipeline)} ${interpreterOf(projectFolder(pipeline))}`;
  return getOrCreate(pools, id, () => new Pool());
}

function start(pipeline: Pipeline): FunctionProcess {
  const memoryBytes = pipeline.host?.memoryBytes ?? totalmem();
  const python = startPython({ project: projectFolder(pipeline), memoryBytes, overMemoryMark: OVER_MEMORY_MARK });
  const started = new FunctionProcess({ ...python, memoryBytes, toSaveMemory: 'Make its partitions smaller' });
  // While it is idle, it must not keep a test runner from ending.
  void started.ready.then(() => {
    python.child.unref();
    for (const stream of python.child.stdio) if (stream instanceof Socket) stream.unref();
  });
  return started;
}

/** For a script that is about to run, so that Python and pyarrow load while the worker does. */
export function startPythonProcess(pipeline: Pipeline): void {
  poolOf(pipeline).add(start(pipeline));
}

export async function runPython(resources: CodeResources, table: Table, job: PythonJob): Promise<PythonResult> {
  const { pipeline, engine, log } = resources;
  const pool = poolOf(pipeline);
  const taken = await pool.take(() => start(pipeline), engine.threads);
  const running = withinTimeLimit(table, resources.signal, taken.ready, (signal) =>
    taken.run({ job }, { log, signal }),
  );
  return pythonResultSchema.parse(await running.finally(() => pool.giveBack(taken)));
}
