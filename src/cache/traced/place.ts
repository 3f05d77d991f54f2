import { resolve } from 'node:path';
import { homeFolder, portablePath } from '../../files/paths.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { storeFolder } from '../entry/store.js';
import { wantedIn } from '../inputs/source-filter.js';
import { realPathOf } from '../inputs/walk.js';
import { commandTexts } from '../key/named-variables.js';
import { TaskRecord } from '../task-record.js';
import { Repository } from './repository.js';

/** Says where a traced task works, and which paths mean nothing to it. */
export interface TracedPlace {
  repository: Repository;
  /** The task's project keeps its notes beneath this folder, in files that start with `name`. */
  root: string;
  name: string;
  /** This is the task's PATH. */
  searchPath: string;
  /** The task's `inputs` leave this path out, or the runner itself writes it. */
  isLeftOut(path: string): boolean;
  /** Lists the absolute paths that the task's commands spell out, such as `~/.apprc`. */
  namedPaths(): string[];
}

/** `workspace` is the root of the task's workspace, or else of its project. */
export function placeOf(
  plan: Plan,
  task: PlannedTask,
  workspace: string,
  ownFiles: readonly string[] = [],
  searchPath = '',
): TracedPlace {
  const repository = new Repository(workspace);
  const root = realPathOf(task.project.root);
  const store = storeFolder(plan.project, task.project);
  const own = new Set([store, ...ownFiles].map(realPathOf));
  const exclusions = (task.task.inputs ?? []).filter((pattern) => pattern.startsWith('!'));
  const wanted = wantedIn({ kind: 'sources', folder: root, exclusions, outputs: [] }, root);
  const isExcluded = (file: string) => {
    const names = portablePath(root, file).split('/').filter(Boolean);
    // No pattern matches `.git`, so it would always seem to be left out.
    if (names.includes('.git')) return false;
    return !names.reduce((state, name) => state.enter(name), wanted).matches;
  };
  return {
    repository,
    root: task.project.root,
    name: new TaskRecord(task).fileName,
    searchPath,
    namedPaths: () => commandTexts(task).lines.flatMap((line) => pathsIn(line, root)),
    isLeftOut(path) {
      const file = repository.fileOf(path);
      return own.has(file) || (exclusions.length > 0 && isExcluded(file));
    },
  };
}

function pathsIn(line: string, root: string): string[] {
  return line
    .replace(/["']/g, '')
    .split(/[\s=<>;|&()]+/)
    .map((word) => word.replace(/^(?:~|\$HOME|\$\{HOME\})(?=\/)/, () => homeFolder() ?? '~'))
    .filter((word) => /^(?:\.\.)?\//.test(word))
    .map((word) => realPathOf(resolve(root, word)));
}
