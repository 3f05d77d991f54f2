import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { waitForLock } from '../../src/files/lock.js';
import { REPOSITORY } from './environment.js';

export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(':'), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((file) => existsSync(file));
}

/** For `skipIf`: says what is skipped and why. In CI nothing may be, so there it throws. */
export function lacks(program: string): boolean {
  return !findProgram(program) && skipWithout(program);
}

/** Works like `lacks`, for a shared library. */
export function lacksLibrary(name: string): boolean {
  const { stderr } = spawnSync('/bin/true', { env: { LD_PRELOAD: name }, encoding: 'utf8' });
  return stderr !== '' && skipWithout(name);
}

function skipWithout(program: string): true {
  if (process.env.CI) throw new Error(`${program} is not installed, and CI skips no test.`);
  process.stderr.write(`Skipping the tests that need ${program}, which is not installed.\n`);
  return true;
}

/**
 * Installs `fixtures/tools/NAME` from its lockfile, once, and gives its node_modules. These tools
 * are kept out of our own dependencies, which every install from git has to fetch.
 */
export async function installedTools(name: string): Promise<string> {
  const cwd = join(REPOSITORY, 'fixtures', 'tools', name);
  const stamp = join(cwd, 'node_modules', '.installed-from');
  const lockfile = readFileSync(join(cwd, 'package-lock.json'), 'utf8');
  // Two test files may ask at once.
  const lock = await waitForLock(join(REPOSITORY, 'node_modules', '.cache', `${name}.lock`), name);
  try {
    if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== lockfile) {
      await promisify(execFile)('npm', ['ci', '--ignore-scripts', '--prefer-offline'], { cwd });
      writeFileSync(stamp, lockfile);
    }
  } finally {
    lock.release();
  }
  return join(cwd, 'node_modules');
}
