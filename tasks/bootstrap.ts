// A fresh clone has no runner to build itself with, so this runs one straight from the source.
// package.json calls it as `postprepare`, which npm runs after an install in this folder or in its
// clone of a git dependency. Under the name `prepare`, npm would warn everyone who installs us.
import { main } from '../src/cli/main.js';

await main(() => {});
