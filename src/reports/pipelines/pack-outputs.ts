import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { compilePatterns, type Position } from '../../cache/patterns.js';
import { findInstallRoot } from '../../config/workspace/find-workspace.js';
import { isWithin, withSlashes } from '../../config/workspace/paths.js';
import { temporaryName } from '../../files/atomic-write.js';
import { messageOf, UsageError } from '../../model/errors.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { tasksRunBy } from './tasks-run-by.js';

/** Two blocks of zeros end an archive. */
const EMPTY_TAR = Buffer.alloc(1024);

/**
 * `--pack`: writes the declared outputs of the plan's tasks to a tar file, with paths from the
 * workspace's root. A CI service's own artifacts lose modes and links, and read patterns otherwise.
 */
export async function packOutputs(plan: Plan, file: string): Promise<void> {
  const { create } = await import('tar');
  const root = await findInstallRoot(plan.project);
  const temporary = temporaryName(file);
  try {
    const paths = new Set(tasksRunBy(plan.stages.flat(), plan).flatMap(outputsOf));
    paths.delete(file);
    const entries = [...paths].sort().map((path) => entryName(path, root));
    mkdirSync(dirname(file), { recursive: true });
    try {
      const options = { file: temporary, cwd: root, noDirRecurse: true, strict: true };
      if (entries.length === 0) writeFileSync(temporary, EMPTY_TAR);
      else create({ ...options, sync: true }, entries);
      renameSync(temporary, file);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch (error) {
    throw new UsageError(`Could not pack the outputs into ${file}: ${messageOf(error)}`);
  }
}

function outputsOf({ task, project }: PlannedTask): string[] {
  if (!task.outputs?.length) return [];
  const { start } = compilePatterns(task.outputs, project.root, 'outputs');
  return [...matchesUnder(project.root, start)];
}

function* matchesUnder(folder: string, position: Position): Generator<string> {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    const inner = position.enter(entry.name);
    if (inner.matches) yield path;
    // A link that matches is packed as a link. One that a pattern spells out on its way is followed.
    const isOnTheWay = !inner.matches && position.names.includes(entry.name);
    const leadsOn = isOnTheWay
      ? statSync(path, { throwIfNoEntry: false })?.isDirectory()
      : entry.isDirectory();
    if (leadsOn && inner.mayMatchBeneath) yield* matchesUnder(path, inner);
  }
}

/** The library would take a leading `@` for the name of an archive to copy from. */
function entryName(path: string, root: string): string {
  if (!isWithin(path, root)) throw new Error(`${path} lies outside ${root}.`);
  return `./${withSlashes(relative(root, path))}`;
}
