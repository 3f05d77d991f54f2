import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { readUserCache, writeUserCache } from '../files/user-cache.js';
import type * as Core from './core.js';

/** A hash of the bundle, put in by the build: V8 itself checks only the source's length. */
declare const BUILD_ID: string;

const file = join(import.meta.dirname, 'core.cjs');

// V8 keeps the file's name in its cache. Installs share 32 slots, which bounds what is stored.
const owner = Buffer.from(`${BUILD_ID} ${file}\0`);
const slot = owner.reduce((hash, byte) => (hash * 31 + byte) % 65_521) % 32;
const cacheName = `code/${process.version}-${process.arch}-${slot}`;
const stored = readUserCache(cacheName);
const isOurs = stored?.subarray(0, owner.length).equals(owner) === true;
// The owner, a rank, and padding to the alignment that V8 wants.
const headerBytes = (owner.length + 8) & ~7;
const cachedData = isOurs ? stored?.subarray(headerBytes) : undefined;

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
    const storedRank = isOurs && !script.cachedDataRejected ? stored?.[owner.length] : 0;
    if (rank <= (storedRank ?? 0)) return;
    const header = Buffer.alloc(headerBytes, rank);
    owner.copy(header);
    writeUserCache(cacheName, Buffer.concat([header, script.createCachedData()]));
  },
});
