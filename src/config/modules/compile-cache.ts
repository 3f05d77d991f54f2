import { statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { readUserCache, writeUserCache } from '../../files/user-cache.js';
import { attempt } from '../../model/attempt.js';
import type { Compiled } from './compiled.js';

/** Files share a fixed number of slots, which bounds the cache with no pruning. */
const SLOTS = 4096;
const MAX_TEXT_LENGTH = 512 * 1024;

/** An entry holds the whole text that it was made from, so it can never be stale. */
interface Entry {
  compiler: string;
  file: string;
  text: string;
  compiled: Compiled;
}

/** This stamp changes with every install or build of taskrunner, so it also versions the format. */
const installed = statSync(import.meta.filename, { throwIfNoEntry: false });
const compiler = `${installed?.ino}:${installed?.size}:${installed?.ctimeMs}`;

export function readCompiled(file: string, text: string): Compiled | undefined {
  const entry = attempt(() => JSON.parse(String(readUserCache(slotOf(file)))) as Entry);
  const isSame = entry?.text === text && entry.file === file && entry.compiler === compiler;
  return isSame ? entry.compiled : undefined;
}

export function keepCompiled(file: string, text: string, compiled: Compiled): void {
  if (text.length > MAX_TEXT_LENGTH) return;
  const entry: Entry = { compiler, file, text, compiled };
  writeUserCache(slotOf(file), JSON.stringify(entry));
}

function slotOf(file: string): string {
  return `modules/${crc32(file) % SLOTS}.json`;
}
