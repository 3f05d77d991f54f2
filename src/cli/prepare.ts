import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { attempt } from '../model/attempt.js';
import { UsageError } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { type MadePlan, makePlan } from '../plan/make-plan.js';
import { refuseEndlessSelfCalls } from '../run/self-call.js';
import type { CommandLine, TaskRequest } from './args/arguments.js';
import { canAsk } from './prompts/can-ask.js';
import type { Target } from './target.js';

const PROJECT_FILES = ['package.json', 'package-lock.json', 'tsconfig.json'];

export function planOf(
  target: Target,
  { options, requests, args }: CommandLine,
): Promise<MadePlan> {
  const { parallel, only, shard } = options;
  const names = requests.map(({ name }) => name);
  return makePlan(target.newGraph(), names, {
    parallel,
    only,
    shard,
    args,
    packages: target.packages,
  });
}

/** Fills in parameters and hosts, asking for what is missing. */
export async function settlePlan(
  { plan, named }: MadePlan,
  { options, requests }: CommandLine,
  cwd: string,
): Promise<void> {
  if (options.params !== undefined || plan.reachable.some(({ task }) => task.params.length > 0)) {
    const { settleParams } = await import('./settle-params.js');
    const paramsFile = options.params === undefined ? undefined : resolve(cwd, options.params);
    await settleParams(plan, givenTo(named, requests), { paramsFile, canAsk: canAsk() });
  }
  await checkPlan(plan);
}

/** What the library and the command line alike must know before a run. */
export async function checkPlan(plan: Plan): Promise<void> {
  refuseEndlessSelfCalls(plan);
  if (plan.reachable.some(({ task }) => task.outputs)) {
    (await import('../cache/outputs/check-outputs.js')).checkOutputs(plan);
  }
  if (plan.reachable.some(({ task }) => task.on !== undefined)) {
    await new (await import('../run/before-run.js')).BeforeRun(plan).settleHosts();
  }
}

/** A slip such as `--report package.json` must not cost the file. */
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
  if (clash !== undefined)
    throw new UsageError(
      `${clash} is one of the project's own files, and would be written over.`,
      'Choose another name.',
    );
}

export async function questionsOf(plan: Plan): Promise<{ task: string; question: string }[]> {
  if (plan.reachable.every(({ task }) => task.confirm === undefined)) return [];
  return new (await import('../run/before-run.js')).BeforeRun(plan).questions();
}

function givenTo(named: MadePlan['named'], requests: readonly TaskRequest[]) {
  const given = new Map<PlannedTask, TaskRequest['given']>();
  for (const [index, request] of requests.entries()) {
    for (const task of named[index] ?? []) {
      const earlier = given.get(task) ?? new Map<string, never>();
      for (const [name, value] of request.given) {
        if (!earlier.has(name) || String(earlier.get(name)) === String(value)) continue;
        throw new UsageError(
          `"${task.name}" is named twice with different values of --${name}, but it runs only once.`,
          'Start taskrunner once for each value.',
        );
      }
      given.set(task, new Map([...earlier, ...request.given]));
    }
  }
  return given;
}
