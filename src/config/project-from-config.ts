import { resolve } from 'node:path';
import type { Project } from '../model/project.js';
import { assembleProject } from './assemble-project.js';
import { readManifest } from './manifest.js';

/** Checks a config given as an object, and adds the scripts and env files of `root`. */
export async function projectFromConfig(config: unknown, root: string): Promise<Project> {
  const manifest = await readManifest(resolve(root));
  return assembleProject(resolve(root), { value: config, texts: new Map() }, manifest);
}
