import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import type * as Execa from 'execa';

/** Starts a process. If it can't, `pid` is undefined and `error` settles with the reason. */
export type Spawner = (
  file: string,
  args: readonly string[],
  options: SpawnOptions,
) => { child: ChildProcess; error: Promise<unknown> };

/** POSIX needs nothing on top of Node.js, and execa would double the cost of a short command. */
export const spawnWithNode: Spawner = (file, args, options) => {
  const child = spawn(file, args, options);
  return { child, error: new Promise((resolve) => child.on('error', resolve)) };
};

/** On Windows, execa finds `.cmd` shims and `#!` lines, and quotes their arguments. */
export const spawnWithExeca: Spawner = (file, args, options) => {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- `start` can't wait for an import
  const { execa } = require('execa') as typeof Execa;
  const own = {
    extendEnv: false,
    buffer: false,
    encoding: 'buffer',
    reject: false,
    cleanup: false,
  };
  const child = execa(file, args, { ...options, ...own } as Execa.Options);
  const error = child.then(
    ({ cause }) => cause,
    (thrown: unknown) => thrown,
  );
  return { child, error };
};
