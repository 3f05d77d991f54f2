import { posix } from 'node:path';
import { portablePath } from '../files/paths.js';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { ParamValue } from '../model/context.js';
import { quoteWord } from '../model/shell/quote.js';
import { paramsToPass } from './job-params.js';
import type { PipelineJob, CheckoutLayout, Pipeline } from './pipeline.js';

/** The path is relative to the root of the checkout. */
export const ARCHIVE_FOLDER = `${STATE_FOLDER}/artifacts`;

/** Both services reject a pipeline without jobs, which `--affected` may well lead to. */
export const IDLE_JOB = { id: 'nothing-to-run', line: 'echo "No task has to run."' };

/** Yarn looks among the package's dependencies, and with `-T` among the root's. It never fetches. */
const THROUGH_YARN =
  'command -v taskrunner >/dev/null || taskrunner() { if yarn bin taskrunner >/dev/null; then yarn run -B taskrunner "$@"; else yarn run -TB taskrunner "$@"; fi; }';

export function archiveOf(job: PipelineJob): string {
  return `${ARCHIVE_FOLDER}/${job.id}.tar`;
}

/** Gives the first lines of every job. `checkout` names the variable with the checkout's path. */
export function setupLines(
  { installFolder, projectFolder, setup, mayLackModules }: CheckoutLayout,
  checkout: string,
) {
  const inCheckout = pathsUnder(checkout);
  const bins = [...new Set([projectFolder, installFolder])].map((folder) =>
    inCheckout(posix.join(folder, 'node_modules/.bin')),
  );
  return [
    ...(installFolder === '.' || setup.length === 0 ? [] : [`cd ${inCheckout(installFolder)}`]),
    ...setup,
    // Unlike npx, this can never fetch a package that merely has the same name.
    `export PATH=${bins.join(':')}:"$PATH"`,
    `cd ${inCheckout(projectFolder)}`,
    ...(mayLackModules ? [THROUGH_YARN] : []),
  ];
}

/** Gives the shell lines that unpack the outputs of earlier jobs and run the job's task. */
export function taskLines(job: PipelineJob, pipeline: Pipeline, checkout: string): string[] {
  const inCheckout = pathsUnder(checkout);
  const { project, layout, options } = pipeline;
  const lines: string[] = [];
  if (job.receives.length > 0) {
    const archives = inCheckout(ARCHIVE_FOLDER);
    const names = job.receives.map(({ id }) => id).join(' ');
    const unpack = `tar -xpof ${archives}/"$job.tar" -C ${inCheckout(layout.installFolder)}`;
    lines.push(`for job in ${names}; do ${unpack} || exit; done`, `rm -r ${archives}`);
  }

  const words = ['taskrunner'];
  if (options.config !== undefined && project.configFile !== undefined) {
    words.push(quoteWord(`--config=${portablePath(project.root, project.configFile)}`));
  }
  if (job.only) words.push('--only');
  if (options.yes) words.push('--yes');
  if (options.force) words.push('--force');
  if (options.cache !== undefined) words.push(options.cache ? '--cache' : '--no-cache');
  if (options.output) words.push(`--output=${options.output}`);
  if (job.packs) words.push('--pack', inCheckout(archiveOf(job)));

  const { flags, rest } = splitParams(job);
  if (rest.size > 0) {
    const json = quoteWord(JSON.stringify(Object.fromEntries(rest)));
    lines.push('params=$(mktemp -d)/params.json', `printf '%s\\n' ${json} >"$params"`);
    words.push('--params', '"$params"');
  }
  const { name, args } = job.task;
  const given = [name, ...flags, ...(args.length > 0 ? ['--', ...args] : [])];
  return [...lines, [...words, ...given.map((word) => quoteWord(word))].join(' ')];
}

/** A flag can't give an empty list, and another task's parameter may clash with an option. */
function splitParams({ task, contents }: PipelineJob) {
  const flags: string[] = [];
  const rest = new Map<string, ParamValue>();
  for (const [name, value] of paramsToPass(contents)) {
    const items = [value].flat();
    const isOwn = task.task.params.some((param) => param.name === name);
    if (isOwn && items.length > 0) flags.push(...items.map((item) => `--${name}=${item}`));
    else rest.set(name, value);
  }
  return { flags, rest };
}

function pathsUnder(variable: string): (path: string) => string {
  return (path) => (path === '.' ? `"$${variable}"` : `"$${variable}"/${quoteWord(path)}`);
}
