import manifest from '../../package.json' with { type: 'json' };
import { UsageError } from '../model/errors.js';
import type { Outcome } from '../model/exit-status.js';
import { colorsFor } from '../printers/colors.js';
import { warningLine } from '../printers/messages/outcomes.js';
import { ownStream } from '../process/output/own-streams.js';
import type { CommandLine } from './args/arguments.js';
import type { CliOptions } from './args/options.js';
import { execute } from './execute.js';
import { preparePlan } from './prepare-plan.js';
import { ProjectLoader, type SelectedProject } from './project-loader.js';
import { nameByDefault, tasksToList } from './task-names.js';
import { oneLine } from './terminal-text.js';

/** These options ask for nothing by themselves, so a list of the tasks is a fair answer to them. */
const NEUTRAL_OPTIONS = ['config', 'cwd', 'color', 'silent'];

/** Does what a command line asks for. There is an outcome only if that was to run tasks. */
export async function dispatch(
  argv: readonly string[],
  startedIn: string,
): Promise<Outcome | undefined> {
  const loader = new ProjectLoader(startedIn);
  if (process.env.TASKRUNNER_COMPLETE) {
    return print(await (await import('./completion/complete.js')).complete(loader));
  }

  // The library shares this bundle, and should not pay for loading commander.
  const { parseArguments } = await import('./args/arguments.js');
  const line = await parseArguments(argv, loader.paramsOf);
  const { options, requests } = line;
  await warn(line.warnings, options);
  const answer = await answerWithoutProject(line, loader);
  if (answer !== undefined) return print(answer);

  const selected = await loader.load(options);
  if (!options.silent) await nameUnassignedFiles(selected);
  for (const request of requests) request.name = await loader.fullName(request.name, selected);
  if (options.list && !options.help) return print(await list(selected, line));
  if (options.clearCache && !options.help) {
    await clearCaches(selected, options);
    if (requests.length === 0) return undefined;
  }
  if (requests.length === 0) {
    const name = await nameByDefault(selected);
    if (name === undefined) return print(await listInPlaceOfRun(selected, line));
    requests.push({ name, given: new Map() });
  }

  const made = await preparePlan(selected, line);
  const { help, graph, dryRun, why, emit } = options;
  if (help || graph || dryRun || why || emit) {
    if ((dryRun || why) && !options.silent) await warn(made.warnings, options);
    const { describePlan } = await import('./inspect/describe-plan.js');
    return print(await describePlan(made, options));
  }
  const replan = async () => preparePlan(await new ProjectLoader(startedIn).load(options), line);
  return execute(made, options, selected.cwd, replan);
}

async function answerWithoutProject({ options, requests }: CommandLine, loader: ProjectLoader) {
  if (options.help) {
    if (requests.length > 0) return undefined;
    const { renderHelp } = await import('./args/help.js');
    return renderHelp(colorsFor('stdout', options.color), ownStream('stdout').columns);
  }
  if (options.version) return `${manifest.version}\n`;
  if (options.completion)
    return (await import('./completion/script.js')).SCRIPTS[options.completion];
  if (!options.init) return undefined;
  const { writeFirstConfig } = await import('./init/init.js');
  const { file, notes } = await writeFirstConfig(loader.folderOf(options));
  const lines = [`Wrote ${file}. Run "taskrunner --list" to see its tasks.`, ...notes];
  return `${lines.map(oneLine).join('\n')}\n`;
}

async function list(selected: SelectedProject, { options, requests }: CommandLine) {
  const { renderList } = await import('./inspect/list.js');
  const names = requests.map(({ name }) => name);
  return renderList(await tasksToList(selected, names), {
    json: options.json,
    colors: colorsFor('stdout', options.color),
    columns: ownStream('stdout').columns,
    default: selected.project.default,
  });
}

/** A command line that clearly expects a run must not succeed by printing the list. */
async function listInPlaceOfRun(selected: SelectedProject, line: CommandLine): Promise<string> {
  const isGiven = (value: unknown) => !Array.isArray(value) || value.length > 0;
  const expectsRun =
    line.args.length > 0 ||
    Object.entries(line.options).some(
      ([key, value]) => isGiven(value) && !NEUTRAL_OPTIONS.includes(key),
    );
  if (!expectsRun) return list(selected, line);
  throw new UsageError(
    'No task was named, and the config has no default.',
    'Run "taskrunner --list" to see the tasks.',
  );
}

/** At the root of a workspace this clears the packages' caches too, which would still give hits. */
async function clearCaches(selected: SelectedProject, { silent }: CliOptions): Promise<void> {
  const { clearCache } = await import('../cache/clear.js');
  const packages = selected.packages ?? (await selected.newGraph().packagesBelow());
  const projects = await Promise.all(packages.map((each) => each.load()));
  const message = await clearCache(new Set([selected.project, ...projects]));
  if (!silent) await ownStream('stderr').write(`${message}\n`);
}

async function nameUnassignedFiles({ unassigned = [], cwd }: SelectedProject): Promise<void> {
  if (unassigned.length === 0) return;
  const { describeUnassigned } = await import('../affected/affected-packages.js');
  await ownStream('stderr').write(`${describeUnassigned(unassigned, cwd)}\n`);
}

async function warn(warnings: readonly string[], { color }: CliOptions): Promise<void> {
  for (const warning of warnings)
    await ownStream('stderr').write(`${warningLine(colorsFor('stderr', color), warning)}\n`);
}

async function print(text: string): Promise<undefined> {
  await ownStream('stdout').write(text);
}
