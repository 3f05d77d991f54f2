import { dirname, join } from 'node:path';

// The bundle lies two folders below the package's root, as this file does, so the paths fit both.

export const PACKAGE_ROOT = join(import.meta.dirname, '..', '..');

/** This folder holds the runner's own code: `src` or `dist`. */
export const OWN_CODE_FOLDER = dirname(import.meta.dirname);
