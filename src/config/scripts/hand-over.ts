import { attempt } from '../../model/attempt.js';
import type { ScriptCall } from '../../model/scripts.js';
import { findProjectRoot } from '../find-config.js';

/** This matches quotes that hold no escape and no substitution but a plain variable. */
const SIMPLE_QUOTES = /'[^'\\]*'|"(?:[^"\\$`]|\$(?=[A-Za-z_]))*"/g;
const SIMPLE_WORDS = /^(?:[\w@%+=:,./&|;<> \t-]|\$(?=[A-Za-z_]))*$/;
const RUN = /(?:^|[;&|])\s*(?:\w+=\S*\s+)*run(?![^\s;&|])/;

/** Tells whether `sh` reads a line as the shells inside Yarn, pnpm and Bun do. In doubt it doesn't. */
export function isPortable(line: string): boolean {
  const bare = line.replace(SIMPLE_QUOTES, 'x');
  return SIMPLE_WORDS.test(bare) && !RUN.test(bare) && !line.includes('$RANDOM');
}

/** `sh` takes `**` for `*`, and so leaves files out without a word. */
export function hasDeepGlob(line: string): boolean {
  return line.replace(/'[^']*'|"[^"]*"/g, '').includes('**');
}

export function notInstalled({ event }: ScriptCall, manager: string, cause: string) {
  return {
    refusal: `the script "${event}" needs ${manager} because of ${cause}, and ${manager} is not on PATH. Install it, or name the project's manager as "packageManager" in package.json`,
  };
}

/** A manager finds the package from the folder that it starts in, and gives that as `INIT_CWD`. */
export function typedIn(root: string, { startedIn }: ScriptCall): string {
  return attempt(() => findProjectRoot(startedIn)) === root ? startedIn : root;
}
