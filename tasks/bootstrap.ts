// A fresh clone has no runner to build itself with, so this runs one straight from the source.
// package.json calls it as `postprepare`, which npm runs after an install in this folder or in its
// clone of a git dependency. Under the name `prepare`, npm would warn everyone who installs us.
import { createRequire } from 'node:module';
import { main } from '../src/cli/main.js';

// The bundle has this, and Windows loads execa with it.
globalThis.require = createRequire(import.meta.url);
await main({ beforeExit() {} });
