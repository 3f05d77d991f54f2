import manifest from '../../package.json' with { type: 'json' };
import { UsageError } from '../model/errors.js';
import { ownStream } from '../process/output/own-streams.js';
import { colorsFor } from '../printers/colors.js';
import { type CommandLine, parseArguments, type ParamsOf } from './args/arguments.js';
import { execute } from './execute.js';
import type { CliOptions } from './args/options.js';
import { planOf, settlePlan } from './prepare.js';
import { type Target, Targets } from './target.js';
import { nameByDefault, TaskNames, tasksToList } from './task-names.js';

/** How the process is to end. */
export interface Farewell {
  exitCode: number;
  signal?: NodeJS.Signals;
  /** Tasks were run. */
  ran?: boolean;
}

/** Does what a command line asks for. */
export async function dispatch(argv: readonly string[], startedIn: string): Promise<Farewell> {
  const targets = new Targets(startedIn);
  const names = new TaskNames();
  const paramsOf: ParamsOf = async (name, scope, tentative) =>
    names.paramsOf(name, await targets.of(scope), tentative);
  if (process.env.TASKRUNNER_COMPLETE) {
    const { complete } = await import('./completion/complete.js');
    const tasksOf = async (scope: Parameters<ParamsOf>[1]) => tasksToList(await targets.of(scope));
    return print(
      await complete({ tasksOf, paramsOf: (name, scope) => paramsOf(name, scope, true) }),
    );
  }

  const line = await parseArguments(argv, paramsOf);
  const { options, requests } = line;
  const answer = await answerWithoutProject(line, () => targets.folderOf(options));
  if (answer !== undefined) return print(answer);

  const target = await targets.of(options);
  for (const request of requests) request.name = await names.fullName(request.name, target);
  if (options.list && !options.help) return print(await list(target, line));
  if (options.clearCache && !options.help) {
    await clearCaches(target, options);
    if (requests.length === 0) return { exitCode: 0 };
  }
  if (requests.length === 0) {
    const name = await nameByDefault(target);
    if (name === undefined) return print(await listInPlaceOfRun(target, line));
    requests.push({ name, given: new Map() });
  }

  const made = await planOf(target, line);
  const { help, graph, dryRun, why, emit } = options;
  if (help || graph || dryRun || why || emit) {
    if (!help && !graph) await settlePlan(made, line, target.cwd);
    return print(
      await (await import('./inspect/describe-plan.js')).describePlan(made, options, target.cwd),
    );
  }
  await settlePlan(made, line, target.cwd);
  return execute(made, line, {
    cwd: target.cwd,
    reload: () => new Targets(startedIn).of(options),
  });
}

async function answerWithoutProject({ options, requests }: CommandLine, folder: () => string) {
  if (options.help) {
    if (requests.length > 0) return undefined;
    const { renderHelp } = await import('./inspect/help.js');
    return renderHelp(colorsFor('stdout', options.color), ownStream('stdout').columns);
  }
  if (options.version) return `${manifest.version}\n`;
  if (options.completion)
    return (await import('./completion/script.js')).completionScript(options.completion);
  if (!options.init) return undefined;
  const file = await (await import('../config/init.js')).writeStarterConfig(folder());
  return `Wrote ${file}. Run "taskrunner --list" to see its tasks.\n`;
}

async function list(target: Target, { options, requests }: CommandLine): Promise<string> {
  const { renderList } = await import('./inspect/list.js');
  const tasks = await tasksToList(
    target,
    requests.map(({ name }) => name),
  );
  return renderList(tasks, {
    json: options.json,
    colors: colorsFor('stdout', options.color),
    columns: ownStream('stdout').columns,
    default: target.project.default,
  });
}

/** A line that asks for more than the list must not pass for a success by printing it. */
async function listInPlaceOfRun(target: Target, line: CommandLine): Promise<string> {
  const isGiven = (value: unknown) =>
    Array.isArray(value) ? value.length > 0 : value !== undefined;
  const wantsRun =
    line.args.length > 0 ||
    Object.entries(line.options).some(
      ([key, value]) => isGiven(value) && !['config', 'cwd', 'color', 'silent'].includes(key),
    );
  if (!wantsRun) return list(target, line);
  throw new UsageError(
    'No task was named, and the config has no default.',
    'Run "taskrunner --list" to see the tasks.',
  );
}

/** At a workspace's root that takes in the packages, whose own stores would still give hits. */
async function clearCaches(target: Target, { silent }: CliOptions): Promise<void> {
  const { clearCache } = await import('../cache/clear.js');
  const packages = target.packages ?? (await target.newGraph().packagesBelow());
  const projects = await Promise.all(packages.map((each) => each.load()));
  const said = await clearCache(new Set([target.project, ...projects]));
  if (!silent) await ownStream('stderr').write(`${said}\n`);
}

async function print(text: string): Promise<Farewell> {
  await ownStream('stdout').write(text);
  return { exitCode: 0 };
}
