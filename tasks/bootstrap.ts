// A fresh clone has no runner to build itself with, so this runs one straight from the source.
import { createRequire } from 'node:module';
import { main } from '../src/cli/main.js';

// The bundle has this, and Windows loads execa with it.
globalThis.require = createRequire(import.meta.url);
await main({ beforeExit() {} });
