import type { ParamValue } from '../model/context.js';
import { UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import { isSameValue } from '../model/task.js';

/** Gives the parameter values to pass to a job's tasks. Defaults are left to the config. */
export function paramsToPass(tasks: readonly PlannedTask[]): Map<string, ParamValue> {
  const settled = tasks.flatMap((task) =>
    task.task.params.flatMap((param) => {
      const value = Object.hasOwn(task.params, param.name) ? task.params[param.name] : undefined;
      return value === undefined ? [] : { task, param, value };
    }),
  );
  const passed = new Map<string, ParamValue>();
  for (const { task, param, value } of settled) {
    if (param.default !== undefined && isSameValue(value, param.default)) continue;
    const other = settled.find(
      (it) => it.param.name === param.name && !isSameValue(it.value, value),
    );
    if (other) {
      throw new UsageError(
        `"${task.name}" and "${other.task.name}" run in one job, but have different values for --${param.name}.`,
        'Give both the same value.',
      );
    }
    if (!passed.has(param.name)) passed.set(param.name, value);
  }
  return passed;
}
