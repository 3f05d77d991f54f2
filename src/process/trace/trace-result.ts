/** These accesses depend on a path and leave it as it was. */
export const READS = [
  /** It was opened for reading, or given a second name. It may be a folder. */
  'read',
  /** It was looked for in vain. */
  'missing',
  /** Only its existence or metadata was asked for, or a call on it failed. */
  'stat',
  'listed',
  /** It is a symbolic link that was read or followed. Its target has an entry of its own. */
  'link',
  /** It was started as a program, or as the interpreter of a `#!` script. */
  'executed',
] as const;

export const WRITES = [
  /** It was created or emptied, so no earlier content survives. */
  'created',
  /** It was opened to append or to write in place, which also creates a missing file. */
  'updated',
  /** Its mode, owner, times or attributes were set. */
  'touched',
  'folderMade',
  'removed',
  /** It was renamed, so its content lives on elsewhere. For a folder, that covers all beneath it. */
  'movedAway',
  /** Something was renamed to it. For a folder, that covers all beneath it. */
  'movedHere',
] as const;

export type Access = (typeof READS)[number] | (typeof WRITES)[number];

/** This says when each kind of access first happened, on a counter that all paths share. */
export type History = Partial<Record<Access, number>>;

export interface TraceProblem {
  /**
   * After `setuid` and `ptrace`, tracing may itself have made the command fail. After `daemon`, a
   * process is still running under the tracer. Such commands are better run untraced.
   */
  cause: 'setuid' | 'ptrace' | 'daemon' | 'server' | 'unseen';
  /** This completes "The trace is incomplete, because ...". */
  reason: string;
}

export type ReportProblem = (cause: TraceProblem['cause'], reason: string) => void;

export interface TraceResult {
  /** The paths are absolute, and their folders are not links. /proc, /sys and /dev are left out. */
  paths: Map<string, History>;
  /** This has the first problem of each cause. If there is any, `paths` can't be trusted. */
  problems: TraceProblem[];
}

export function accessesInOrder(history: History): Access[] {
  return (Object.entries(history) as [Access, number][])
    .sort(([, one], [, other]) => one - other)
    .map(([access]) => access);
}
