import { secretEnvironment, secretFile } from '../files/secret-source.js';
import { readTextFile } from '../files/text-file.js';
import { attempt } from '../model/attempt.js';
import { CACHE_CREDENTIALS } from '../model/cache.js';
import { UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import { type DeclaredSecret, type Project, secretsFor } from '../model/project.js';
import { paramsToPass } from './job-params.js';

/** A shorter value turns up in ordinary words by chance. */
const SHORTEST_RECOGNISED = 4;

/** Lists the variables that these tasks read secrets from. */
export function secretVariables(project: Project, tasks: readonly PlannedTask[]): string[] {
  const names = secretsOf(project, tasks).flatMap(({ source }) =>
    'env' in source ? source.env : [],
  );
  return [...new Set([...names, ...(project.cache.remote ? CACHE_CREDENTIALS : [])])];
}

/** Parameters, arguments and the `ci` key are the only user values that a pipeline contains. */
export function refuseWrittenSecrets(project: Project, tasks: readonly PlannedTask[]): void {
  const { image = '', runner = [], setup = [] } = project.ci;
  const places: [place: string, texts: unknown[]][] = [
    ['The "ci" key', [image, ...runner, ...setup]],
  ];
  for (const task of tasks) {
    places.push([`An argument of "${task.name}"`, [...task.args]]);
    for (const [name, value] of paramsToPass([task])) {
      places.push([`--${name} of "${task.name}"`, [value].flat()]);
    }
  }
  const ofCache = CACHE_CREDENTIALS.map((name) => ({ name, source: { env: name }, project }));
  for (const secret of [...secretsOf(project, tasks), ...ofCache]) {
    const value = knownValue(secret)?.trim() ?? '';
    if (value.length < SHORTEST_RECOGNISED) continue;
    const [place] = places.find(([, texts]) => texts.join('\n').includes(value)) ?? [];
    if (place === undefined) continue;
    throw new UsageError(
      `${place} holds the value of the secret ${secret.name}, which would be written into the pipeline.`,
      `Have the command read $${secret.name} instead.`,
    );
  }
}

function secretsOf(started: Project, tasks: readonly PlannedTask[]) {
  const projects = new Set([started, ...tasks.map((task) => task.project)]);
  return [
    ...[...projects].flatMap((project) => [...secretsFor(project)]),
    ...tasks.flatMap(({ project, task }) => [...secretsFor(project, task)]),
  ].map(([name, secret]) => ({ name, ...secret }));
}

/** Emitting runs no command, so a secret that comes from one stays unknown. */
function knownValue({ source, project }: DeclaredSecret): string | undefined {
  if ('env' in source) return secretEnvironment(project)[source.env];
  // The file may exist only on the machines that run the jobs.
  if ('file' in source) return attempt(() => readTextFile(secretFile(project, source.file)));
  return undefined;
}
