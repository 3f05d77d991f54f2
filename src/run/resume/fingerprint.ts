import { createHash } from 'node:crypto';
import { type PlannedTask, withAllCalled } from '../../model/plan.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';

/** A fingerprint holds only hashes, because a parameter may be confidential. */
export interface Fingerprint {
  task: string;
  /** Covers the config's files if the task has functions, which may use any value in them. */
  sources: string;
  params: string;
  args: string;
}

export function fingerprintOf(planned: PlannedTask): Fingerprint {
  const tasks = withAllCalled(planned);
  let hasFunctions = false;
  const serialize = (_key: string, value: unknown): unknown => {
    hasFunctions ||= typeof value === 'function';
    if (typeof value === 'function' || value instanceof RegExp || isShellTemplate(value))
      return value.toString();
    return value instanceof Map ? [...value] : value;
  };
  const hash = (value: unknown) =>
    createHash('sha256').update(JSON.stringify(value, serialize)).digest('hex');
  const definitions = [...tasks].map(({ task, project }) => {
    const { steps, settings, controls, needs, secrets } = task;
    const definition = [steps, settings, controls, needs, secrets, project.env, project.shell];
    return project.pipefail ? [...definition, 'pipefail'] : definition;
  });
  return {
    task: hash(definitions),
    sources: hasFunctions
      ? hash([...tasks].map(({ project }) => [...project.sources.values()].sort()))
      : '',
    params: hash(
      [...tasks].map(({ params }) => Object.entries(params).sort(([a], [b]) => (a < b ? -1 : 1))),
    ),
    args: hash(planned.args),
  };
}

/** Says what differs, in words that complete "Cannot resume TASK: ...". */
export function differenceBetween(then: Fingerprint, now: Fingerprint): string | undefined {
  if (then.task !== now.task) return 'the task has changed';
  if (then.sources !== now.sources) return 'the task has functions, and the config has changed';
  if (then.params !== now.params) return 'its parameters have changed';
  return then.args === now.args ? undefined : 'its arguments have changed';
}
