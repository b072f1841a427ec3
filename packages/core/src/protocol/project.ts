/** Whose work something is. Two projects may share a Temporal namespace, but not a task queue. */
export interface Project {
  /** The pipeline's. */
  readonly name: string;
  readonly lake: string;
}

/** What the sender of some work knows of the project that it is meant for. */
export interface ExpectedProject {
  readonly name?: string | undefined;
  readonly lake?: string | undefined;
}

export function isProject(project: Project, { name = project.name, lake = project.lake }: ExpectedProject): boolean {
  return name === project.name && lake === project.lake;
}
