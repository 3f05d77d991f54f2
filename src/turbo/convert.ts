import { dirname, relative } from 'node:path';
import { assembleProject } from '../config/assemble-project.js';
import { readManifest } from '../config/manifest.js';
import type { Config } from '../config/types.js';
import { formatKeyPath, UsageError } from '../model/errors.js';
import type { Project, Workspace } from '../model/project.js';
import { quoteWord } from '../model/shell/quote.js';
import { findWorkspaceAround } from '../workspace/find-workspace.js';
import { isTooWide } from './convert-task.js';
import { singlePackageTasks, workspaceTasks } from './convert-tasks.js';
import { readPackageFiles } from './definitions.js';
import { convertSettings, settingsOf, turboServer, unmetSettings } from './settings.js';
import { readTurboFile, type TurboFile, turboFileIn } from './turbo-file.js';
import type { TurboJson } from './turbo-shape.js';

export interface Conversion {
  config: Config;
  settings: TurboJson;
  files: readonly TurboFile[];
  /** These name the keys that are not honoured. */
  warnings: string[];
  /** These matter only to a run of one task, and are listed by its name. */
  taskWarnings: Map<string, string[]>;
}

/** Turns a root's turbo.json, and those of its packages, into one config. */
export async function convertTurbo(file: string): Promise<Conversion> {
  const folder = dirname(file);
  const root = await readTurboFile(file);
  const manifest = await readManifest(folder);
  const found = await findWorkspaceAround({ root: folder, manifest }, () =>
    Promise.reject(new Error('A conversion loads no config.')),
  );
  if (found && found.root !== folder && root.json.extends) throw notTheRoot(file, found);
  const workspace = found?.root === folder ? found : undefined;
  const byPackage = await readPackageFiles(workspace?.packages ?? []);
  const settings = settingsOf(root.json);
  const given = { root, settings, byPackage };

  const single = workspace ? undefined : singlePackageTasks(given, manifest);
  const spread = workspace && (await workspaceTasks(given, workspace));
  const config: Config = {
    ...convertSettings(settings),
    tasks: single && Object.fromEntries(single.entries),
    packageTasks: spread && Object.fromEntries(spread.entries),
  };
  const files = [root, ...byPackage.values()];
  const taskWarnings = [...((spread ?? single)?.unmet ?? [])].map(
    ([name, unmet]): [string, string[]] => [
      name,
      unmet.map((words) => `turbo.json is not honoured for ${name}: ${words}.`),
    ],
  );
  const warnings = files.flatMap((one) =>
    warningsAbout(one, one === root ? settings : {}).map(
      (words) => `${relative(folder, one.file)}: ${words}`,
    ),
  );
  return { config, settings, files, warnings, taskWarnings: new Map(taskWarnings) };
}

function warningsAbout({ unknown }: TurboFile, settings: TurboJson): string[] {
  return [
    ...unknown.map(({ path, hint = '' }) =>
      `The key ${formatKeyPath(path)} is unknown, and has no effect. ${hint}`.trim(),
    ),
    ...unmetSettings(settings).map(([key, instead]) => `"${key}" is not honoured: ${instead}.`),
    ...(settings.globalDependencies ?? [])
      .filter(isTooWide)
      .map((glob) => `${glob} in "globalDependencies" is not honoured: those files count too.`),
  ];
}

function notTheRoot(file: string, workspace: Workspace): UsageError {
  const top = turboFileIn(workspace.root);
  const path = top && quoteWord(relative(dirname(file), top));
  return new UsageError(
    `${file} belongs to one package, and only adds to the turbo.json in ${workspace.root}.`,
    path && `In ${dirname(file)}, run: taskrunner -c ${path} --filter . TASK`,
  );
}

export async function loadTurboProject(file: string): Promise<Project> {
  const root = dirname(file);
  const { config, settings, files, warnings, taskWarnings } = await convertTurbo(file);
  const texts = new Map(files.map((one) => [one.file, one.text]));
  const loaded = { value: config, file, texts };
  const project = await assembleProject(root, loaded, await readManifest(root));
  Object.assign(project.cache, turboServer(settings, config.cache?.remote, process.env));
  return Object.assign(project, { warnings, taskWarnings });
}
