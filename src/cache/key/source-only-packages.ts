import { existsSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { nearestHolding } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import type { PlannedTask } from '../../model/plan.js';
import { DEPENDENCY_KINDS } from '../../model/project.js';
import { isPassThrough, effectiveNeeds } from './task-dependencies.js';

/**
 * Lists the folders of the packages that a need such as `^build` skips because they lack that task.
 * Their sources are used as they are, and no key of a need covers them.
 */
export function sourceOnlyPackages(task: PlannedTask): string[] {
  const needs = [...effectiveNeeds(task)];
  const askers = [task, ...needs.filter(isPassThrough)].filter((each) =>
    each.task.needs.some((name) => name.startsWith('^')),
  );
  const folders = askers.flatMap((asker) => {
    const own = asker.project.root;
    const answered = new Set([own, ...asker.needs.map((need) => need.project.root)]);
    const reached = new Set([own]);
    for (const folder of reached) {
      for (const linked of linkedPackages(folder)) if (!answered.has(linked)) reached.add(linked);
    }
    return [...reached].slice(1);
  });
  return [...new Set(folders)];
}

/** Lists the dependencies that are installed as links to their sources. */
function linkedPackages(folder: string): string[] {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return [];
  const manifest = JSON.parse(readTextFile(file)) as Record<string, object | undefined>;
  return DEPENDENCY_KINDS.flatMap((kind) => Object.keys(manifest[kind] ?? {}))
    .flatMap((name) => installedAt(folder, name) ?? [])
    .filter((real) => !real.split(sep).includes('node_modules'));
}

function installedAt(folder: string, name: string): string | undefined {
  const path = join('node_modules', name);
  const holder = nearestHolding(path, folder);
  return holder && realpathSync(join(holder, path));
}
