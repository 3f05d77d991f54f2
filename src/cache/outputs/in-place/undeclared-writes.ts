import { type Dirent, existsSync, lstatSync, readdirSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { isWithin, portablePath } from '../../../files/paths.js';
import { STATE_FOLDER } from '../../../files/state-folder.js';
import { attempt } from '../../../model/attempt.js';
import type { PlannedTask } from '../../../model/plan.js';
import { storeFolder } from '../../entry/store.js';
import { escapeGlob } from '../../globs/glob.js';
import { compilePatterns, type Patterns } from '../../globs/patterns.js';
import { isLog, isToolState } from '../../inputs/tool-state.js';
import { commandTexts } from '../../key/named-variables.js';
import { ExpectedMiss, NotCacheable } from '../../key/not-cacheable.js';
import { foldersAbove } from '../../key/path-text.js';
import { isOwnStream } from '../../key/source-snapshots.js';
import { differingNames } from '../../snapshot/snapshot.js';
import type { TimeSlice } from '../../snapshot/time-slice.js';
import { commandsOf } from '../other-tasks.js';
import { claimsOf } from '../output-claims.js';
import { someOf, type TaskOutputs } from '../task-outputs.js';
import { sourceTests } from './plan-hit.js';

const MOST_REMEMBERED = 20;
const MOST_SUGGESTED = 5;
/** Only these hidden folders of node_modules hold results. The others are tools' caches. */
const INSTALLED = /^(?:[^.].*|\.prisma|\.package-lock\.json|\.modules\.yaml|\.yarn-[\w.]+)$/;
const ONLY_REMOVES =
  /^\s*(?:(?:(?:npx|pnpm|yarn|bunx|shx) )?(?:rm|rimraf|del|del-cli|premove|git clean)\s[^;&|\n]*[;&|\s]*)+$/;

/** A task wrote these files when its commands were the same. */
type EarlierWrites = [commands: string, paths: string[]];

/** Looks for results outside a task's outputs, which a hit would not bring back. */
export class UndeclaredWrites {
  #before = new Map<string, string>();

  static async start(outputs: TaskOutputs, slice: TimeSlice): Promise<UndeclaredWrites> {
    const { task, context } = outputs;
    const top = await context.fingerprints.topOf(task);
    const members = await context.fingerprints.membersAround(task);
    const { cwd } = await context.options.surroundings(task);
    const named = (
      commandTexts(task)
        .lines.join(' ')
        .match(/(?<=^|[\s='">])\.\.\/[^\s'"*;&|)]+/g) ?? []
    ).map((path) => resolve(cwd, path));
    // Other packages are searched only if a command leads there.
    const isReached = (member: string) =>
      isWithin(member, outputs.root) ||
      [outputs.root, cwd, ...named].some((path) => isWithin(path, member));
    const skipped = new Set([
      ...members.filter((member) => !isReached(member)),
      storeFolder(context.plan.project, task.project),
    ]);
    const writes = new UndeclaredWrites(outputs, top, skipped);
    writes.#before = await writes.#scan(slice);
    return writes;
  }

  private constructor(
    private readonly outputs: TaskOutputs,
    private readonly top: string,
    private readonly skipped: ReadonlySet<string>,
  ) {}

  /** Throws if the run must not be stored. A changed input is left for the key's own check. */
  async refuse(inputs: ReadonlySet<string>, slice: TimeSlice): Promise<void> {
    const { task, root, record, context } = this.outputs;
    const commands = commandsOf(task);
    if (onlyRemoves(task))
      throw new ExpectedMiss('it removes files, which a hit would leave in place');

    const after = await this.#scan(slice);
    const beside = context.otherTasks.beside(task);
    const theirs = beside.map((other) => [other.project.root, declaredBy(other)] as const);
    const changed = differingNames(this.#before, after)
      .filter((file) => !theirs.some(([at, patterns]) => patterns.matches(portablePath(at, file))))
      .filter((file) => !inputs.has(file));
    const pathsOf = (files: string[]) => files.map((file) => portablePath(root, file)).sort();
    const written = pathsOf(changed.filter((file) => after.has(file)));
    const suspect = beside.find(
      (other) => !other.task.outputs?.length && isWithin(root, other.project.root),
    );
    if (written.length > 0) {
      const { isSource } = await sourceTests(this.outputs);
      const ignored = written.filter((path) => !isSource(path)).slice(0, MOST_REMEMBERED);
      if (!suspect) record.setOutputNote('undeclared', [commands, ignored] satisfies EarlierWrites);
      const finding = suspect
        ? `it or ${suspect.name} wrote ${someOf(written)}`
        : `it wrote ${someOf(written)}`;
      throw new NotCacheable(`${finding}. ${advice(task, written, inputs, suspect)}`);
    }
    if (changed.length > 0)
      throw new ExpectedMiss(`${someOf(pathsOf(changed))} went away while it ran`);

    // An incremental tool writes nothing the second time, and its result is still not stored.
    if (context.options.force) record.setOutputNote('undeclared', undefined);
    const [then, paths = []] = record.outputNote<EarlierWrites>('undeclared') ?? [];
    const own = declaredBy(task);
    const isDeclared = (path: string) =>
      own.matches(path) || claimsOf(context.plan).some((claim) => claim.covers(root, path));
    const earlier = paths.filter((path) => existsSync(join(root, path)) && !isDeclared(path));
    if (then !== commands || earlier.length === 0) return;
    throw new NotCacheable(
      `it wrote ${someOf(earlier)} in an earlier run. ${advice(task, earlier, inputs)}. If something else wrote that, run it once with --force`,
    );
  }

  /** Gives a stamp for each file that could be a result, by its absolute path. */
  async #scan(slice: TimeSlice): Promise<Map<string, string>> {
    const { root, task } = this.outputs;
    const declared = declaredBy(task);
    const stamps = new Map<string, string>();
    const pending = [{ folder: this.top, state: this.top === root ? declared.start : undefined }];
    for (const { folder, state } of pending) {
      if (slice.isOver()) await slice.pause();
      const isInstall = folder.endsWith(`${sep}node_modules`);
      for (const entry of entriesIn(folder)) {
        const { name } = entry;
        const path = folder + sep + name;
        const inner = path === root ? declared.start : state?.enter(name);
        if (name === '.git' || name === STATE_FOLDER || this.skipped.has(path)) continue;
        if (isToolState(path) || (isInstall && !INSTALLED.test(name))) continue;
        if (entry.isDirectory() ? inner?.matchesAllBeneath : inner?.matches || isLog(name))
          continue;
        if (isInstall && !name.startsWith('.')) stamps.set(path, '');
        else if (entry.isDirectory()) pending.push({ folder: path, state: inner });
        else {
          const stats = attempt(() => lstatSync(path));
          if (stats && !isOwnStream(path, stats))
            stamps.set(path, `${stats.ino} ${stats.mtimeMs} ${stats.size} ${stats.mode}`);
        }
      }
    }
    return stamps;
  }
}

export function onlyRemoves(planned: PlannedTask): boolean {
  const { name, outputs } = planned.task;
  return !outputs?.length && (/^clean\b/.test(name) || ONLY_REMOVES.test(commandsOf(planned)));
}

/** A part that the outputs leave out is declared too, as being no result. */
function declaredBy({ task, project }: PlannedTask): Patterns {
  const patterns = (task.outputs ?? []).map((pattern) => pattern.replace(/^!/, ''));
  return compilePatterns(patterns, project.root, 'outputs');
}

function entriesIn(folder: string): Dirent[] {
  return attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
}

function advice(
  { task, project }: PlannedTask,
  paths: readonly string[],
  inputs: ReadonlySet<string>,
  suspect?: PlannedTask,
): string {
  if (paths.some((path) => path.startsWith('../')))
    return "Outputs can't lie outside the package, so give the task that writes there cache: false";
  // A folder that holds sources must not become an output as a whole.
  const taken = new Set(
    [...inputs].flatMap((file) => foldersAbove(portablePath(project.root, file))),
  );
  if (paths.every((path) => /^node_modules\/\.prisma|^(?!node_modules)/.test(path)))
    taken.add('node_modules');
  const patternFor = (path: string) => foldersAbove(path).find((it) => !taken.has(it)) ?? path;
  const added = [...new Set(paths.map(patternFor))].slice(0, MOST_SUGGESTED).map(escapeGlob);
  const all = [...(suspect ? [] : (task.outputs ?? [])), ...added];
  const line = `outputs: [${all.map((pattern) => `'${pattern.replace(/['\\]/g, '\\$&')}'`).join(', ')}]`;
  return `Give ${suspect ? 'the task that did' : 'it'} ${line}`;
}
