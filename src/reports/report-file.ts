import { constants, existsSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { access, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { temporaryName, writeFileAtomically } from '../files/atomic-write.js';
import { codeOf, messageOf, UsageError } from '../model/errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EEXIST: 'a file is in the place of one of its folders',
  ENOTDIR: 'a file is in the place of one of its folders',
  ENAMETOOLONG: 'the name is too long',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

/** Makes the file's folder and checks that a file can be created there. The file itself is not touched. */
export async function checkReportFile(file: string): Promise<void> {
  try {
    const target = followLink(file);
    await mkdir(dirname(target), { recursive: true });
    if (existsSync(target)) {
      if (!statSync(target).isFile()) throw new Error('it is a folder or a device, not a file');
      await access(target, constants.W_OK);
    }
    const probe = temporaryName(target);
    await writeFile(probe, '', { flag: 'wx' });
    await rm(probe);
  } catch (error) {
    throw new UsageError(
      `Cannot write the report ${file}: ${CAUSES[codeOf(error) ?? ''] ?? messageOf(error)}.`,
      'Give --report a file in a folder that you can write to.',
    );
  }
}

export function writeReportFile(file: string, text: string): void {
  const target = followLink(file);
  // A task such as `clean` may have removed the folder.
  mkdirSync(dirname(target), { recursive: true });
  const mode = statSync(target, { throwIfNoEntry: false })?.mode;
  writeFileAtomically(target, text, mode);
}

/** A rename would replace a link, where the user means the file behind it. */
function followLink(file: string): string {
  return existsSync(file) ? realpathSync(file) : file;
}
