import { posix } from 'node:path';
import type { History, TraceResult } from '../../../process/trace/trace-result.js';
import { isPlainPath } from '../../entry/entry-format.js';
import type { FileItem } from '../../snapshot/snapshot.js';
import { type Facts, TRACED_VERSION } from '../facts.js';
import { isInGit, isInYarnArchive, isPureCache, skipsByStat } from '../known-paths.js';
import { learnInputs } from './learn-inputs.js';
import { LearntOutputs, type Observed } from './learn-outputs.js';
import type { Memory } from '../memory.js';
import { historiesInside, isWritten, pathsOutside } from '../trace-files.js';

/** These programs act on the times and sizes of files that they don't open. */
const COMPARES_STATS = /\/(?:g?make|ninja|git|rsync|stat|du|ls|find|wc|busybox)$/;
/** Git refreshes these while it only answers a question. */
const GIT_HOUSEKEEPING = /\/(?:index|[^/]*\.lock)$/;
/** An object is named after its contents, so the references that led to it say enough. */
const GIT_OBJECT = /\.(?:git|bare)\/(?:.*\/)?objects(?:\/|$)/;

export interface Lesson {
  facts: Facts;
  outputs: FileItem[];
  /** Its `doubt` says why the run must not be stored. */
  memory: Omit<Memory, 'version'>;
}

/** Turns the complete trace of a run into its inputs and outputs. */
export async function learn(
  traced: TraceResult['paths'],
  about: Omit<Observed, 'histories' | 'cachesWrittenIn'>,
): Promise<Lesson> {
  const { files, start, base } = about;
  const { repository } = files.place;
  const paths = new Map([...traced].filter(([file]) => !isInYarnArchive(file)));
  const outside = pathsOutside(paths, files.place);
  const [histories, cachesWrittenIn] = [new Map<string, History>(), new Set<string>()];
  const others = {
    histories: new Map([...outside.histories].filter(([path]) => !GIT_OBJECT.test(path))),
    programs: outside.programs,
    comparesStats: [...paths].some(([file, { executed }]) => executed && COMPARES_STATS.test(file)),
    usesCache: false,
  };
  const unrestorable = [...outside.results];
  const gitOutside = new Map(
    [...paths].filter(([file]) => !repository.pathOf(file) && repository.isInOwnGit(file)),
  );
  for (const [path, history] of [...historiesInside(paths, repository), ...gitOutside]) {
    if (isPureCache(path)) {
      if (isWritten(history)) cachesWrittenIn.add(posix.dirname(path));
      others.usesCache ||= history.read !== undefined;
      others.comparesStats ||= history.read !== undefined && skipsByStat(path);
    } else if (!isInGit(path) && !gitOutside.has(path)) {
      histories.set(path, history);
    } else if (isWritten(history) && !GIT_HOUSEKEEPING.test(path)) {
      unrestorable.push(path);
    } else if (!GIT_OBJECT.test(path) && !path.endsWith('.lock')) {
      others.histories.set(path, isWritten(history) ? { read: 1 } : history);
    }
  }

  const run = { ...about, histories, cachesWrittenIn };
  const learnt = await LearntOutputs.from(run);
  const { inputs, changed } = await learnInputs(run, learnt, others);
  const outputs: FileItem[] = [];
  const made = new Map<string, string>();
  for (const [path, state] of start.own) {
    if (!isWritten(histories.get(path) ?? {})) made.set(path, state);
  }
  for (const path of [...learnt.outputs].sort()) {
    const item = await files.itemOf(path);
    if (!item) continue;
    outputs.push(item);
    made.set(path, await files.stateOf(path));
    if (item.kind === 'other' || !isPlainPath(path)) unrestorable.push(path);
  }
  const pipe = inputs.find(([path, , state]) => state === 'other ' && histories.get(path)?.read);
  const doubt =
    (unrestorable[0] && `it changed ${unrestorable[0]}, which a hit would not do`) ??
    (changed && `${changed} changed while it ran`) ??
    (pipe && `it read ${pipe[0]}, which is no ordinary file`) ??
    learnt.doubt;
  const scratch = learnt.scratch.sort();
  return {
    facts: { version: TRACED_VERSION, inputs, absent: learnt.absent.sort(), scratch },
    outputs,
    memory: {
      base,
      inputs,
      made: [...made],
      outputs: outputs.map(({ path }) => path),
      obsolete: [...learnt.obsolete].filter((path) => made.has(path)),
      scratch,
      doubt,
    },
  };
}
