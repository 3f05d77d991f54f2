import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { readUserCache, writeUserCache } from '../files/user-cache.js';
import type * as Core from './core.js';

/** A hash of the bundle, put in by the build: V8 itself checks only the source's length. */
declare const BUILD_ID: string;

// Builds share sixteen files, which bounds the cache. Each starts with the id and a rank.
const cacheName = `code/${process.version}-${process.arch}-${BUILD_ID.charAt(0)}`;
const stored = readUserCache(cacheName);
const isOurs = stored?.toString('latin1', 0, BUILD_ID.length) === BUILD_ID;
const headerBytes = BUILD_ID.length + 8;
const cachedData = isOurs ? stored.subarray(headerBytes) : undefined;

const file = join(import.meta.dirname, 'core.cjs');
const source = `(function(exports,require,module,__filename,__dirname){${readFileSync(file, 'latin1')}\n})`;
const script = new Script(source, { filename: file, cachedData });

// Registered as loaded, so that a package which imports the library shares this copy.
const require = createRequire(file);
const core = Object.assign(new Module(file), { filename: file, loaded: true });
require.cache[file] = core;
const evaluate = script.runInThisContext() as (...wrapperArguments: unknown[]) => void;
evaluate(core.exports, require, core, file, import.meta.dirname);

void (core.exports as typeof Core).main({
  // V8 keeps only the functions that it has compiled, so a run makes a better cache than a list.
  beforeExit(ranTasks) {
    const rank = ranTasks ? 2 : 1;
    const storedRank = isOurs && !script.cachedDataRejected ? stored[BUILD_ID.length] : 0;
    if (rank <= (storedRank ?? 0)) return;
    const header = Buffer.alloc(headerBytes, rank);
    header.write(BUILD_ID, 'latin1');
    writeUserCache(cacheName, Buffer.concat([header, script.createCachedData()]));
  },
});
