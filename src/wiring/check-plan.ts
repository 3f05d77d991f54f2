import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../model/attempt.js';
import { UsageError } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import { refuseEndlessSelfCalls } from '../run/self-call.js';
import { realEngine } from './real-engine.js';

const PROJECT_FILES = ['package.json', 'package-lock.json', 'tsconfig.json'];

/** A task's `confirm` asks this before the run. */
export interface Question {
  task: string;
  question: string;
}

/** Refuses a plan that cannot run, and resolves its hosts. Its parameters must be set first. */
export async function checkPlan(plan: Plan): Promise<void> {
  refuseEndlessSelfCalls(plan);
  if (plan.reachable.some(({ task }) => task.outputs)) {
    (await import('../cache/outputs/check-outputs.js')).checkOutputs(plan);
  }
  if (plan.reachable.some(({ task }) => task.on !== undefined)) {
    await (await beforeRun(plan)).settleHosts();
  }
}

/** A mistake such as `--report package.json` must not destroy the file. */
export function refuseOverwriting({ project, reachable }: Plan, files: readonly string[]): void {
  if (files.length === 0) return;
  const projects = new Set([project, ...reachable.map((task) => task.project)]);
  const own = [...projects].flatMap(({ root, sources, envFiles }) => [
    ...PROJECT_FILES.map((name) => join(root, name)),
    ...sources.keys(),
    ...envFiles,
  ]);
  const realOf = (file: string) => attempt(() => realpathSync(file)) ?? [];
  const kept = new Set(own.flatMap(realOf));
  const clash = files.find((file) => [file].flatMap(realOf).some((real) => kept.has(real)));
  if (clash === undefined) return;
  throw new UsageError(
    `${clash} is one of the project's own files, and would be written over.`,
    'Choose another name.',
  );
}

export async function beforeRun(plan: Plan) {
  return new (await import('../run/before-run.js')).BeforeRun(plan, realEngine);
}
