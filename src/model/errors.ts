import type { CommandResult } from './command.js';

/** The command line or config is wrong. The runner exits with 2 and prints no stack trace. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
  readonly exitCode: number = 2;

  constructor(
    message: string,
    /** The hint says how to fix the mistake. */
    readonly hint?: string,
  ) {
    super(message);
  }
}

export type KeyPath = readonly (string | number)[];

export interface Mistake {
  message: string;
  hint?: string;
  /** The path is absolute. A config that was passed as an object has no file. */
  file?: string;
  /** The keys lead from the top of the config, as in `['tasks', 'build', 'needs', 0]`. */
  path?: KeyPath;
  /** The last key of `path` is wrong, rather than its value. */
  inKey?: boolean;
  /** Both count from 1. They are set only if they are known without looking up `path`. */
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

/** This is thrown when a command does not succeed. `result` has the details. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  // The bundle shortens names, and Node.js prints an uncaught error under its class's name.
  static override readonly name = 'CommandError';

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
    return 'an object that is not an Error';
  }
}

/** Returns the `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}
