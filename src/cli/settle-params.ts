import { resolve } from 'node:path';
import { UsageError } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { applyParams, type Given, type ParamSources } from '../plan/params.js';

/** Sets each task's `params` from flags, `--params FILE`, defaults and a person's answers. */
export async function settleParams(
  plan: Plan,
  given: ReadonlyMap<PlannedTask, Given>,
  { paramsFile, canAsk }: { paramsFile?: string; canAsk: boolean },
): Promise<void> {
  const sources: ParamSources = {};
  if (paramsFile !== undefined) {
    sources.shared = { values: await readParamsFile(paramsFile), origin: paramsFile };
  }
  if (canAsk) {
    sources.ask = async (param, task) => (await import('./ask-param.js')).askParam(param, task);
  }
  await applyParams(plan, given, sources);
}

async function readParamsFile(file: string): Promise<Given> {
  const { readDataFile } = await import('../config/data-file.js');
  const data = (await readDataFile(resolve(file))) ?? {};
  if (typeof data !== 'object' || Array.isArray(data)) {
    throw new UsageError(
      `${file} must hold parameters by name.`,
      'Write it as { "release": "v2" } in JSON, or as release: v2 in YAML.',
    );
  }
  return new Map(Object.entries(data));
}
