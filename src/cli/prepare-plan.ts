import { type MadePlan, makePlan } from '../plan/make-plan.js';
import { checkPlan } from '../wiring/check-plan.js';
import type { CommandLine } from './args/arguments.js';
import type { SelectedProject } from './project-loader.js';

export function planFor(
  selected: SelectedProject,
  { options, requests, args }: CommandLine,
): Promise<MadePlan> {
  const { parallel, only, shard } = options;
  const names = requests.map(({ name }) => name);
  return makePlan(selected.newGraph(), names, {
    parallel,
    only,
    shard,
    args,
    packages: selected.packages,
  });
}

/** Fills in a plan's parameters and hosts, and asks the user for missing values. */
export async function resolvePlan(made: MadePlan, line: CommandLine, cwd: string): Promise<void> {
  const { plan } = made;
  if (
    line.options.params !== undefined ||
    plan.reachable.some(({ task }) => task.params.length > 0)
  ) {
    await (await import('./resolve-params.js')).resolveParams(made, line, cwd);
  }
  await checkPlan(plan);
}
