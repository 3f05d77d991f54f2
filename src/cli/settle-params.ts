import { formatOf } from '../config/formats/format.js';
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
    sources.ask = async (param, task) =>
      (await import('./prompts/ask-param.js')).askParam(param, task);
  }
  await applyParams(plan, given, sources);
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
  if (formatOf(file) === 'json') return new Map(entries);
  return new Map(entries.map(([name, value]) => [name, withNumbersAsText(value)]));
}

/** YAML's numbers arrive as they were spelled, so they can serve as texts. JSON's do not. */
function withNumbersAsText(value: unknown): unknown {
  const asText = (item: unknown) => (typeof item === 'number' ? String(item) : item);
  return Array.isArray(value) ? value.map(asText) : asText(value);
}
