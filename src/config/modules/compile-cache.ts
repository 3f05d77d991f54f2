import { statSync } from 'node:fs';
import { readUserCache, writeUserCache } from '../../files/user-cache.js';
import type { Compiled } from './compiled.js';

/** Files share a fixed number of slots, which bounds the cache with no pruning. */
const SLOTS = 4096;
const MAX_TEXT_LENGTH = 512 * 1024;

/**
 * An entry holds the whole text that it was made from, so it can never be stale. JSON allows no
 * zero byte and no missing end, so a zeroed or truncated entry fails to parse and counts as a miss.
 */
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
  try {
    const entry = JSON.parse(String(readUserCache(slotOf(file)) ?? '{}')) as Partial<Entry>;
    const isSame = entry.text === text && entry.file === file && entry.compiler === compiler;
    return isSame ? entry.compiled : undefined;
  } catch {
    return undefined;
  }
}

export function keepCompiled(file: string, text: string, compiled: Compiled): void {
  if (text.length > MAX_TEXT_LENGTH) return;
  const entry: Entry = { compiler, file, text, compiled };
  writeUserCache(slotOf(file), JSON.stringify(entry));
}

function slotOf(file: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < file.length; at++) hash = Math.imul(hash ^ file.charCodeAt(at), 0x01000193);
  return `modules/${(hash >>> 8) % SLOTS}.json`;
}
