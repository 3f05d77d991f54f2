import { resolve } from 'node:path';
import type { Project } from '../model/project.js';
import { mergeEnv } from '../process/spawn/environment.js';

/** A secret's `env` is read from these variables, and its `command` runs with them. */
export function secretEnvironment(project: Project): Record<string, string> {
  return mergeEnv(project.fileEnv, process.env, project.env);
}

export function secretFile(project: Project, file: string): string {
  return resolve(
    project.root,
    file.replace(/^~(?=\/)/, () => secretEnvironment(project).HOME ?? '~'),
  );
}
