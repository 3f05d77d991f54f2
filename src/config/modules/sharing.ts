import { readFileSync, statSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { createRequire } from './native.js';
import type { Sources } from './sources.js';

// A file that both a config and a package load must run once, so we share it with Node.js.
// Node.js can't reload a file, so we never take a copy from it that may be out of date.

const { cache } = createRequire(import.meta.filename);
/** A config has used these entries of `require.cache`, so the next load of a config must not. */
const usedEntries = new WeakSet<NodeJS.Module>();
const importedFiles = new Set<string>();

/** Puts a module into `require.cache`, where packages find it and the user may delete it. */
export function publish(module: NodeJS.Module): void {
  usedEntries.add((cache[module.filename] = module));
}

export function unpublish(file: string): void {
  Reflect.deleteProperty(cache, file);
}

export function isPublished(file: string): boolean {
  return cache[file] !== undefined && usedEntries.has(cache[file]);
}

/** Returns the CommonJS module that a package has already loaded, if it is safe to use. */
export function loadedByPackage(file: string, sources: Sources): NodeJS.Module | undefined {
  // We would not learn which files it has loaded by computed names.
  if (!cache[file] || isPublished(file) || sources.hasComputedNames) return undefined;
  return [...sources.texts.keys()].every(isOlderThanProcess) ? cache[file] : undefined;
}

/** Returns true if Node.js may run this ES module, which is at most once for each file. */
export function claimForNode(file: string): boolean {
  if (importedFiles.has(file) || !isOlderThanProcess(file)) return false;
  importedFiles.add(file);
  // Zero bytes mean UTF-16, which Node.js can't read.
  return !readFileSync(file).includes(0);
}

function isOlderThanProcess(file: string): boolean {
  const startedAt = Date.now() - process.uptime() * 1000;
  return attempt(() => statSync(file).ctimeMs < startedAt) === true;
}
