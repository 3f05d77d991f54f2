import { resolve } from 'node:path';
import { UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import { cacheAll } from '../plan/cache-all.js';
import { type MadePlan, makePlan } from '../plan/make-plan.js';
import { applyParams, type Given, type ParamSources } from '../plan/params.js';
import { checkPlan } from '../wiring/check-plan.js';
import type { CommandLine, TaskRequest } from './args/arguments.js';
import type { SelectedProject } from './project-loader.js';
import { canAsk } from './prompts/can-ask.js';

/** Makes the plan that a command line asks for, and asks the user for missing parameters. */
export async function preparePlan(selected: SelectedProject, line: CommandLine): Promise<MadePlan> {
  const { options, requests, args } = line;
  const { packages, cwd } = selected;
  const names = requests.map(({ name }) => name);
  const made = await makePlan(selected.newGraph(), names, { ...options, args, packages });
  // Help and the graph need no values, so they must not ask for any.
  if (options.help || options.graph) return made;
  if (options.params || made.plan.reachable.some(({ task }) => task.params.length > 0)) {
    await resolveParams(made, line, cwd);
  }
  if (options.cache) cacheAll(made.plan);
  await checkPlan(made.plan);
  return made;
}

/** Sets each task's `params` from flags, `--params FILE`, defaults and the user's answers. */
async function resolveParams(
  { plan, named }: MadePlan,
  { options, requests }: CommandLine,
  cwd: string,
): Promise<void> {
  const given = givenTo(named, requests);
  const sources: ParamSources = {};
  if (options.params !== undefined) {
    const file = resolve(cwd, options.params);
    sources.shared = { values: await readParamsFile(file), origin: file };
  }
  if (canAsk()) {
    sources.ask = async (param, task) =>
      (await import('./prompts/ask-param.js')).askParam(param, task);
  }
  await applyParams(plan, given, sources);
}

/** Finds the values that the command line gives to each task, which several names may match. */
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

async function readParamsFile(file: string): Promise<Given> {
  const { readDataFile } = await import('../config/data-file.js');
  const data = (await readDataFile(file)) ?? {};
  if (typeof data !== 'object' || Array.isArray(data)) {
    throw new UsageError(
      `${file} must hold parameters by name.`,
      'Write it as { "release": "v2" } in JSON, or as release: v2 in YAML.',
    );
  }
  const entries = Object.entries(data);
  return new Map(entries.map(([name, value]) => [name, withNumbersAsText(value)]));
}

/** A number from a file has kept its spelling, so it can serve as a string. */
function withNumbersAsText(value: unknown): unknown {
  const asText = (item: unknown) => (typeof item === 'number' ? String(item) : item);
  return Array.isArray(value) ? value.map(asText) : asText(value);
}
