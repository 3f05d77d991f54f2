import { join } from 'node:path';
import type * as Core from './core.js';
import { type Layout, PartLoader } from './part-loader.js';

/** Put in by the build. */
declare const LAYOUT: Layout;

const file = join(import.meta.dirname, 'core.cjs');
const parts = PartLoader.open(file, LAYOUT, require);
const core = (
  parts ? parts.load('start')['src/cli/launch/core.ts']?.() : module.require(file)
) as typeof Core;

// Registered as loaded, so that a package which imports the library shares this copy.
const Module = module.constructor as new (id: string) => NodeJS.Module;
const loaded = { filename: file, loaded: true, exports: core };
require.cache[file] ??= Object.assign(new Module(file), loaded);

void core.main({
  // V8 keeps only the functions that it has compiled, so a run makes a better cache than a list.
  beforeExit: (ranTasks) => parts?.keepCode(ranTasks ? 2 : 1),
});
