import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { readUserCache, writeUserCache } from '../files/user-cache.js';
import type * as Core from './core.js';

/** A hash of the bundle, put in by the build: V8 itself checks only the source's length. */
declare const BUILD_ID: string;

const file = join(import.meta.dirname, 'core.cjs');
const cacheName = `code/${BUILD_ID}-${process.version}-${process.arch}`;
const cachedData = readUserCache(cacheName);
const source = `(function(exports,require,module,__filename,__dirname){${readFileSync(file, 'latin1')}\n})`;
const script = new Script(source, { filename: file, cachedData });

// Registered as loaded, so that a package which imports the library shares this copy.
const require = createRequire(file);
const core = Object.assign(new Module(file), { filename: file, loaded: true });
require.cache[file] = core;
const evaluate = script.runInThisContext() as (...wrapperArguments: unknown[]) => void;
evaluate(core.exports, require, core, file, import.meta.dirname);

void (core.exports as typeof Core).main({
  // Only after a run has V8 compiled the functions that the next run needs.
  afterRun() {
    if (!cachedData || script.cachedDataRejected) {
      writeUserCache(cacheName, script.createCachedData());
    }
  },
});
