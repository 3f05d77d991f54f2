// The command's entry. It loads the bundle as `require` would, but through V8's code cache.
import { join } from 'node:path';
import { compileWithCache } from './code-cache.js';
import type * as Core from './core.js';

const folder = import.meta.dirname;
const file = join(folder, 'core.cjs');
const { script, saveCode } = compileWithCache(file);

// The bundle is registered as loaded, so that a package which imports the library shares this copy.
const Module = module.constructor as new (id: string) => NodeJS.Module;
const core = Object.assign(new Module(file), { filename: file, loaded: true });
require.cache[file] ??= core;

const load = script.runInThisContext() as (...wrapperArguments: unknown[]) => void;
load(core, require, file, folder);
void (core.exports as typeof Core).main(saveCode);
