import { dirname, join } from 'node:path';

export const REPOSITORY = join(import.meta.dirname, '..', '..');
export const BIN = join(REPOSITORY, 'bin', 'taskrunner.cjs');

export type ExtraEnv = Record<string, string | undefined>;

/** A plain user's environment: nothing of CI, npm or the runner that started the tests. */
export function cleanEnv(extra: ExtraEnv = {}): Record<string, string> {
  const { PATH = '', HOME, TMPDIR } = process.env;
  const env = {
    PATH: PATH.split(':')
      .filter((folder) => folder === dirname(process.execPath) || !folder.includes('node_modules'))
      .join(':'),
    HOME,
    TMPDIR,
    TASKRUNNER_TRACE: process.env.TASKRUNNER_TRACE === '0' ? '0' : undefined,
    LANG: 'C.UTF-8',
    XDG_CACHE_HOME: join(REPOSITORY, 'node_modules', '.cache', 'test-home'),
    /** Lets a task call the runner as `$R`. */
    R: BIN,
    ...extra,
  };
  return Object.fromEntries(
    Object.entries(env).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}
