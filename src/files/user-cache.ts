import { closeSync, fstatSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { userCacheFolder } from '../process/platform/cache-folder.js';
import { writeFileAtomically } from './atomic-write.js';

const CHECKSUM_BYTES = 4;

/** Reads compiled code from the user's cache. It only saves time, so every failure is a miss. */
export function readUserCache(name: string): Buffer | undefined {
  const file = userCacheFile(name);
  if (file === undefined) return undefined;
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    // What is read here gets run, so another user's file is not trusted.
    if (process.getuid && fstatSync(fd).uid !== process.getuid()) return undefined;
    const bytes = readFileSync(fd);
    // V8 crashes on damaged code, and doesn't check for it.
    const data = bytes.subarray(0, -CHECKSUM_BYTES);
    return bytes.subarray(data.length).equals(checksumOf(data)) ? data : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function writeUserCache(name: string, data: string | Uint8Array): void {
  const file = userCacheFile(name);
  if (file === undefined) return;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileAtomically(file, Buffer.concat([Buffer.from(data), checksumOf(data)]), 0o600);
  } catch {
    // A read-only home folder costs time and nothing else.
  }
}

function checksumOf(data: string | Uint8Array): Buffer {
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE(crc32(data));
  return checksum;
}

function userCacheFile(name: string): string | undefined {
  const base = userCacheFolder();
  return base && join(base, 'taskrunner', name);
}
