import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { readUserCache, writeUserCache } from '../../files/user-cache.js';

/** All installs of one user share this many files, which limits the disk space that they take. */
const SLOTS = 32;

/** Compiles a CommonJS file, starting from the code that an earlier process stored for it. */
export function compileWithCache(file: string) {
  const bytes = readFileSync(file);
  const source = `(function (module, require, __filename, __dirname) {${bytes.toString()}\n})`;
  // V8 compares only the source's length, and keeps the file's name for stack traces.
  const key = `${crc32(bytes)} ${file}\n`;
  const name = `code/${process.version}-${process.arch}-${crc32(key) % SLOTS}`;
  const stored = readUserCache(name);
  const storedCode = (hasRunTasks: boolean) => {
    const header = headerOf(key, hasRunTasks);
    const isOurs = stored?.subarray(0, header.length).equals(header);
    return isOurs ? stored?.subarray(header.length) : undefined;
  };

  const fromRun = storedCode(true);
  const cachedData = fromRun ?? storedCode(false);
  const script = new Script(source, { filename: file, cachedData });
  const isAccepted = cachedData !== undefined && !script.cachedDataRejected;
  /**
   * Stores the functions that V8 has compiled so far. A process that ran tasks has compiled the
   * most, so its code replaces that of one which only printed help or a list.
   */
  const saveCode = (hasRunTasks: boolean) => {
    if (isAccepted && (fromRun || !hasRunTasks)) return;
    writeUserCache(name, Buffer.concat([headerOf(key, hasRunTasks), script.createCachedData()]));
  };
  return { script, saveCode };
}

/** The header is padded to whole words, because V8 copies code that is not aligned. */
function headerOf(key: string, hasRunTasks: boolean): Buffer {
  const text = Buffer.from(`${hasRunTasks ? 'run' : 'look'} ${key}`);
  return Buffer.concat([text], Math.ceil(text.length / 8) * 8);
}
