import type { CommandResult } from './command.js';

/** A wrong command line or config: exit 2, and no stack trace. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
  readonly exitCode: number = 2;

  constructor(
    message: string,
    /** How to mend it. */
    readonly hint?: string,
  ) {
    super(message);
  }
}

export type KeyPath = readonly (string | number)[];

export interface Mistake {
  message: string;
  hint?: string;
  /** Absolute. Absent for a config given as an object. */
  file?: string;
  /** From the top of the config, such as `['tasks', 'build', 'needs', 0]`. */
  path?: KeyPath;
  /** The last key of `path` is wrong, rather than its value. */
  inKey?: boolean;
  /** Counted from 1. Given where it is known without looking `path` up. */
  position?: { line: number; column: number };
}

export class ConfigError extends UsageError {
  override readonly name = 'ConfigError';

  constructor(readonly mistakes: readonly Mistake[]) {
    super(mistakes.map(describeMistake).join('\n'));
  }
}

function describeMistake({ file, position, path, message, hint }: Mistake): string {
  const place = file && position ? `${file}:${position.line}:${position.column}` : file;
  const text = [place, path && formatKeyPath(path), message].filter(Boolean).join(': ');
  return hint ? `${text}\n  ${hint}` : text;
}

export function formatKeyPath(path: KeyPath): string {
  return path
    .map((key, index) => {
      if (typeof key === 'number' || !/^[\w$:-]+$/.test(key)) return `[${JSON.stringify(key)}]`;
      return index === 0 ? key : `.${key}`;
    })
    .join('');
}

/** A command did not succeed. */
export class CommandError extends Error {
  override readonly name = 'CommandError';

  constructor(
    readonly result: CommandResult<string | Buffer>,
    unprintedOutput = '',
  ) {
    super(
      `${result.commandLine}: ${result.message ?? result.status}\n${unprintedOutput}`.trimEnd(),
    );
  }

  get exitCode(): number {
    return this.result.exitCode;
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  const message = (error as { message?: unknown } | null | undefined)?.message;
  if (typeof message === 'string') return message;
  try {
    return typeof error === 'string' ? error : (JSON.stringify(error) ?? String(error));
  } catch {
    return 'an object that is no Error';
  }
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}
