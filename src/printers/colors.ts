import { isatty } from 'node:tty';
import { Chalk, type ChalkInstance, type ColorSupportLevel } from 'chalk';
import type { StreamName } from '../model/command.js';

/** These mid-tones of the 256-colour palette stand out on white and on black. Red is kept for failures. */
const LABEL_TONES = [32, 133, 64, 166, 30, 98, 136, 168];
const BASIC_LABEL_COLORS = ['cyan', 'magenta', 'green', 'blue'] as const;

/** `choice` is `--color` or `--no-color`. It wins over NO_COLOR, FORCE_COLOR and the terminal. */
export function colorsFor(stream: StreamName, choice: boolean | undefined): ChalkInstance {
  return new Chalk({ level: (choice ?? wantsColor(stream)) ? depth() : 0 });
}

/** Returns the colour of the run's `index`th label. */
export function labelColor(colors: ChalkInstance, index: number): ChalkInstance {
  if (colors.level >= 2) return colors.ansi256(LABEL_TONES[index % LABEL_TONES.length] ?? 0);
  return colors[BASIC_LABEL_COLORS[index % BASIC_LABEL_COLORS.length] ?? 'cyan'];
}

/** A capable terminal is one that understands escape codes. */
export function isCapableTerminal(stream: StreamName): boolean {
  return isatty(stream === 'stdout' ? 1 : 2) && process.env.TERM !== 'dumb';
}

function wantsColor(stream: StreamName): boolean {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR !== undefined) return !['0', 'false'].includes(FORCE_COLOR);
  return isCapableTerminal(stream);
}

function depth(): ColorSupportLevel {
  const { FORCE_COLOR, COLORTERM, TERM = '' } = process.env;
  if (FORCE_COLOR === '3' || COLORTERM === 'truecolor') return 3;
  return FORCE_COLOR === '2' || TERM.includes('256') ? 2 : 1;
}
