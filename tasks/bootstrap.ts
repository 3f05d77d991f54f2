import { bundle } from './bundle.js';

// The runner builds itself, so a fresh clone needs a first copy of it.
await bundle();
