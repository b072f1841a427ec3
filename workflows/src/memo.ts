import type { ExpectedProject } from '@starloom/core/protocol';
import { workflowInfo } from '@temporalio/workflow';

const text = (value: unknown) => (typeof value === 'string' ? value : undefined);

/** The project that this workflow was started for, if its starter named one. */
export function expectedProject(): ExpectedProject | undefined {
  const project = workflowInfo().memo?.project;
  if (typeof project !== 'object' || project === null) return undefined;
  return { name: text(Reflect.get(project, 'name')), lake: text(Reflect.get(project, 'lake')) };
}
