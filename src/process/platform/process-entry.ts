/**
 * This variable lists the commands that a process descends from, outermost first. An entry `0`, which
 * is no command's id, turns file tracing off, and nested runners pass it on like any other entry.
 */
export const TRACE_VARIABLE = 'TASKRUNNER_TRACE';

export function turnsTracingOff(value: string | undefined): boolean {
  return value?.split(':').includes('0') ?? false;
}

/** Tells whether this process descends from a command of another runner. */
export function isNested(): boolean {
  return process.env[TRACE_VARIABLE]?.includes('-') ?? false;
}

/** Returns the variable's value for a command, whose own settings may have `asked` for a value. */
export function markFor(id: string, asked: unknown): string {
  const off = asked === '0' || asked === 0 ? '0' : '';
  return [process.env[TRACE_VARIABLE], off, id].filter(Boolean).join(':');
}

/** A runner's guard has this name in the process table. */
export const GUARD_NAME = 'taskrunner-guard';

/** An entry describes a live process. Zombies are left out. */
export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  session?: number;
  /** The process's group has the terminal. */
  foreground: boolean;
  /** This grows with the start time, so it tells apart two processes that had the same pid. */
  started: number;
  ignoresSigint: boolean;
  /** Returns the ids in the process's trace variable. */
  trace(): readonly string[];
  isGuard(): boolean;
}

/** Only Linux has the optional methods. Those return '' for a process that can't be inspected. */
export interface ProcessSource {
  list(): ProcessEntry[];
  find(pid: number): ProcessEntry | undefined;
  /** Together with `started`, this identifies a process across reboots. */
  bootId?(): string;
  /** Containers with different namespaces give the same pid to different processes. */
  pidNamespace?(): string;
  programName?(pid: number): string;
  /** Returns what a descriptor is open on: a path, or a text such as `pipe:[12]`. */
  openFile?(pid: number, fd: number): string;
  /** Tells whether a descendant has /dev/tty open, as it does to ask for a password. */
  descendantUsesTerminal?(): boolean;
}
