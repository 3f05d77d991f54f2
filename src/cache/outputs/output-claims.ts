import { join, resolve, sep } from 'node:path';
import { portablePath } from '../../files/paths.js';
import type { Plan } from '../../model/plan.js';
import type { Project } from '../../model/project.js';
import type { Task } from '../../model/task.js';
import { baseOf } from '../globs/glob.js';
import { compilePatterns, type Patterns } from '../globs/patterns.js';
import { outputsOf } from './shared-state.js';

/** Describes the files that one task declares as its outputs. */
export class OutputClaim {
  readonly patterns: Patterns;
  /** These paths are absolute, and each ends with a separator. */
  readonly #bases: readonly string[];

  constructor(
    readonly project: Project,
    readonly task: Task,
  ) {
    this.patterns = compilePatterns(outputsOf({ task, project }) ?? [], project.root, 'outputs');
    const globs = this.patterns.globs.filter((glob) => !glob.excludes);
    this.#bases = globs.map((glob) => join(project.root, ...baseOf(glob), sep));
  }

  covers(root: string, path: string): boolean {
    const own = this.project.root;
    return this.patterns.matches(root === own ? path : portablePath(own, resolve(root, path)));
  }

  /** Says whether the two claims reach into the same folder. */
  isNear(other: OutputClaim): boolean {
    return this.#bases.some((a) => other.#bases.some((b) => a.startsWith(b) || b.startsWith(a)));
  }
}

const claims = new WeakMap<Plan, OutputClaim[]>();

/** Gives the claims of all tasks in the plan's projects, including tasks outside this run. */
export function claimsOf(plan: Plan): OutputClaim[] {
  let found = claims.get(plan);
  if (!found) {
    const projects = new Set(plan.reachable.map((task) => task.project));
    found = [...projects].flatMap((project) =>
      [...project.tasks.values()]
        .filter((task) => task.outputs?.length)
        .map((task) => new OutputClaim(project, task)),
    );
    claims.set(plan, found);
  }
  return found;
}

/**
 * Gives the other claims that may share a file with this task's, and must not. Tasks that have
 * `cache` clear nothing and store only what they wrote, so they are rivals only if they run together.
 */
export function rivalsOf(
  plan: Plan,
  project: Project,
  task: Task,
  runningBeside: readonly Task[] = [],
): OutputClaim[] {
  const takesTurns = (other: Task) =>
    task.cache !== undefined && other.cache !== undefined && !runningBeside.includes(other);
  const all = claimsOf(plan);
  const own = all.find((claim) => claim.project === project && claim.task.name === task.name);
  return own
    ? all.filter((other) => other !== own && !takesTurns(other.task) && other.isNear(own))
    : [];
}
