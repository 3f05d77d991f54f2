import { isAbsolute, join } from 'node:path';
import { portablePath } from '../../files/paths.js';
import { ConfigError, type Mistake } from '../../model/errors.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { placeOfKey } from '../../model/project.js';
import { isPlainPath } from '../entry/entry-format.js';
import { ANY_DEPTH, baseOf, type Glob, parseGlobs, type Segment } from '../globs/glob.js';
import { OutputClaim, rivalsOf } from './output-claims.js';
import { wantsCaching } from '../key/task-dependencies.js';
import { lockfilesIn } from '../installs/lockfiles.js';

type OutputProblem = Pick<Mistake, 'message' | 'hint'> & { pattern?: string };

/** Refuses outputs that could not be removed and restored without harm. */
export function checkOutputs(plan: Plan): void {
  const mistakes: Mistake[] = [];
  const checked = new Set<PlannedTask['task']>();
  for (const planned of plan.reachable) {
    const { task, project } = planned;
    if (!task.outputs?.length || checked.has(task)) continue;
    const claim = new OutputClaim(project, task);
    const rivals = rivalsOf(plan, project, task).filter((rival) => !checked.has(rival.task));
    checked.add(task);
    const problem =
      outsideProject(claim) ??
      (wantsCaching(planned) ? coversSources(plan, claim) : undefined) ??
      overlapsRival(claim, rivals);
    if (!problem) continue;
    const { pattern, ...words } = problem;
    const index = pattern === undefined ? [] : [task.outputs.indexOf(pattern)];
    mistakes.push({ ...words, ...placeOfKey(project, task, ['outputs', ...index]) });
  }
  if (mistakes.length > 0) throw new ConfigError(mistakes);
}

function outsideProject(claim: OutputClaim): OutputProblem | undefined {
  const glob = positiveGlobs(claim).find((each) => !isPlainPath(sampleOf(each.segments)));
  if (!glob) return undefined;
  const isOutside = glob.segments[0]?.text === '..' || isAbsolute(glob.segments[0]?.text ?? '');
  return {
    pattern: glob.pattern,
    message: `${glob.pattern} ${isOutside ? 'is outside the project' : 'is in .git or .taskrunner'}.`,
    hint: "Outputs must be the task's own files, beneath the folder of the config.",
  };
}

function coversSources(plan: Plan, claim: OutputClaim): OutputProblem | undefined {
  const { root, configFile, sources, cache } = claim.project;
  const dir = cache.dir ?? plan.project.cache.dir;
  const packageFiles = ['package.json', ...lockfilesIn(root)].map((name) => join(root, name));
  const needed = [configFile ?? [], ...sources.keys(), packageFiles, dir ?? []].flat();
  const file = needed
    .map((each) => portablePath(root, each))
    .find(
      (path) =>
        claim.covers(root, path) || (path !== '' && claim.patterns.at(path).matchesAllBeneath),
    );
  const hint = "A cached task's outputs are cleared before it runs, and replaced on a hit.";
  if (file !== undefined) {
    return {
      message: `These outputs include ${file}.`,
      hint: `${hint} Narrow them, or add '!${file}'.`,
    };
  }
  // A task that rewrites its own inputs would have each edit of them undone by a hit.
  if (claim.task.cache) return undefined;
  const input = (claim.task.inputs ?? [])
    .flatMap((pattern) => parseGlobs(pattern, root))
    .find((glob) => !glob.excludes && isWhollyCovered(glob, claim));
  if (!input) return undefined;
  return {
    message: `These outputs include all of the input ${input.pattern}.`,
    hint: `${hint} List a file that is changed in place under inputs alone.`,
  };
}

function isWhollyCovered({ segments }: Glob, claim: OutputClaim): boolean {
  return [0, 2].every((depth) => claim.covers(claim.project.root, sampleOf(segments, depth)));
}

function overlapsRival(
  claim: OutputClaim,
  rivals: readonly OutputClaim[],
): OutputProblem | undefined {
  for (const rival of rivals) {
    for (const own of positiveGlobs(claim)) {
      const other = positiveGlobs(rival).find((glob) => overlap([claim, own], [rival, glob]));
      if (!other) continue;
      const where = rival.project === claim.project ? '' : ` in ${rival.project.root}`;
      return {
        pattern: own.pattern,
        message: `${own.pattern} overlaps ${other.pattern}, an output of ${rival.task.name}${where}.`,
        hint: "Restoring one would delete the other's files. Give each its own, or leave some out with '!'.",
      };
    }
  }
  return undefined;
}

/** Tries likely paths on both globs. An overlap that this misses is caught once the files exist. */
function overlap(a: [OutputClaim, Glob], b: [OutputClaim, Glob]): boolean {
  return [[a, b] as const, [b, a] as const].some(([[claim, glob], [other, otherGlob]]) => {
    const last = otherGlob.segments.slice(-1);
    const base = baseOf(glob).map((text) => ({ text }));
    const paths = [glob.segments, [...base, ...last], [...glob.segments.slice(0, -1), ...last]];
    const { root } = claim.project;
    return paths
      .map((segments) => sampleOf(segments))
      .some((path) => claim.covers(root, path) && other.covers(root, path));
  });
}

function positiveGlobs(claim: OutputClaim): Glob[] {
  return claim.patterns.globs.filter((glob) => !glob.excludes);
}

/** Makes up a path that the segments match, with `depth` folders for each `**`. */
function sampleOf(segments: readonly Segment[], depth = 0): string {
  const names = segments.flatMap(({ text, wildcard }) => {
    if (text === ANY_DEPTH) return Array<string>(depth).fill('\u2026');
    return wildcard ? text.replace(/[*?]+/g, '\u2026') : text;
  });
  return names.join('/');
}
