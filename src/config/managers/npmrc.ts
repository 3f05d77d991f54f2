import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** The keys are spelled as in the file, such as `script-shell`. A `key[]` gives a list. */
export type Npmrc = Map<string, string | string[]>;

/** Reads the settings that `npm_config_*` variables give, in any letter case. */
export function settingsInEnv(env: Variables): Map<string, string> {
  const settings = new Map<string, string>();
  for (const name in env) {
    const value = env[name];
    if (!value || !name.toLowerCase().startsWith('npm_config_')) continue;
    const key = name.slice('npm_config_'.length);
    settings.set(key.replace(/(?!^)_/g, '-').toLowerCase(), value);
  }
  return settings;
}

export function homeOf(env: Variables): string | undefined {
  return env.HOME || env.USERPROFILE || undefined;
}

export function userNpmrc(env: Variables, chosen?: string | string[]): string | undefined {
  const home = homeOf(env);
  return typeof chosen === 'string' ? withHome(chosen, env) : home && join(home, '.npmrc');
}

export function withHome(path: string, env: Variables): string {
  return path.replace(/^~(?=[\\/])/, (tilde) => homeOf(env) ?? tilde);
}

/** Like npm, this ignores a file that it can't read. */
export function readNpmrc(file: string | undefined, env: Variables): Npmrc {
  const settings: Npmrc = new Map();
  const text = (file && existsSync(file) && attempt(() => readTextFile(file))) || '';
  for (const line of text ? text.split('\n') : []) {
    // What follows the heading of a section is not a setting.
    if (/^\[[^\]]*\]\s*$/.test(line)) break;
    const [, name, written = 'true'] = /^\s*([^\s;#=][^=]*)(?:=(.*))?$/.exec(line) ?? [];
    if (name === undefined) continue;
    const key = withVariables(unquoted(name), env);
    const value = withVariables(unquoted(written), env);
    if (!key.endsWith('[]')) settings.set(key, value);
    else settings.set(key.slice(0, -2), [settings.get(key.slice(0, -2)) ?? [], value].flat());
  }
  return settings;
}

function unquoted(written: string): string {
  const text = written.trim();
  if (!/["'\\;#]/.test(text)) return text;
  if (/^'.*'$/.test(text)) return text.slice(1, -1);
  if (/^".*"$/.test(text)) return attempt(() => JSON.parse(text) as string) ?? text.slice(1, -1);
  return text.replace(/\\([\\;#])|[;#].*/g, '$1').trim();
}

/** Fills in `${NAME}`, npm's `${NAME?}`, and pnpm's `${NAME-default}` and `${NAME:-default}`. */
export function withVariables(text: string, env: Variables): string {
  if (!text.includes('${')) return text;
  return text.replace(
    /(\\?)\$\{(\w+)(?:(\?)|(:?)-([^${}]*))?\}/g,
    (whole, escape: string, name: string, optional?: string, colon?: string, other?: string) => {
      if (escape) return whole.slice(1);
      const value = colon ? env[name] || undefined : env[name];
      return value ?? other ?? (optional ? '' : whole);
    },
  );
}
