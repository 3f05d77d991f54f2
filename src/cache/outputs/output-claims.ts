import { join, resolve, sep } from 'node:path';
import { portablePath } from '../../files/paths.js';
import type { Plan } from '../../model/plan.js';
import type { Project } from '../../model/project.js';
import type { Task } from '../../model/task.js';
import { baseOf } from '../globs/glob.js';
import { compilePatterns, type Patterns } from '../globs/patterns.js';

/** The files that one task calls its outputs. */
export class Claim {
  readonly patterns: Patterns;
  /** Absolute, each with a separator at its end. */
  readonly #bases: readonly string[];

  constructor(
    readonly project: Project,
    readonly task: Task,
  ) {
    this.patterns = compilePatterns(task.outputs ?? [], project.root, 'outputs');
    const globs = this.patterns.globs.filter((glob) => !glob.excludes);
    this.#bases = globs.map((glob) => join(project.root, ...baseOf(glob), sep));
  }

  covers(root: string, path: string): boolean {
    const isAsGiven = root === this.project.root;
    return this.patterns.matches(
      isAsGiven ? path : portablePath(this.project.root, resolve(root, path)),
    );
  }

  /** Whether the two reach into the same folder. */
  isNear(other: Claim): boolean {
    return this.#bases.some((a) => other.#bases.some((b) => a.startsWith(b) || b.startsWith(a)));
  }
}

const claims = new WeakMap<Plan, Claim[]>();

/** Those of every task in the plan's projects, also of tasks that this run leaves alone. */
export function claimsOf(plan: Plan): Claim[] {
  let found = claims.get(plan);
  if (!found) {
    const projects = new Set(plan.reachable.map((task) => task.project));
    found = [...projects].flatMap((project) =>
      [...project.tasks.values()]
        .filter((task) => task.outputs?.length)
        .map((task) => new Claim(project, task)),
    );
    claims.set(plan, found);
  }
  return found;
}

/** The other claims that may share a file with this task's. */
export function rivalsOf(plan: Plan, project: Project, task: Task): Claim[] {
  const all = claimsOf(plan);
  const own = all.find((claim) => claim.project === project && claim.task.name === task.name);
  return own ? all.filter((other) => other !== own && other.isNear(own)) : [];
}
