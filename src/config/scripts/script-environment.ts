import { existsSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, posix } from 'node:path';
import type { Env } from '../../model/command.js';
import type { Project } from '../../model/project.js';
import { platform } from '../../process/platform/index.js';
import type { Manifest } from '../manifest.js';
import { npmSetting } from './npm-setting.js';

/** Returns the variables and the shell that `npm run` gives a script. The caller sets `PATH`. */
export function scriptEnvironment(
  { root, manifest = {} }: Pick<Project, 'root' | 'manifest'>,
  { event, line }: { event: string; line: string },
  initCwd: string,
): { env: Env; shell: string[] } {
  const { name, version, config, engines } = manifest;
  const scriptShell = npmSetting('script-shell', root);
  const env = {
    ...flatten('npm_package', { name, version, config, engines, bin: binsOf(manifest) }),
    npm_package_json: join(root, 'package.json'),
    npm_lifecycle_event: event,
    npm_lifecycle_script: line,
    npm_command: 'run',
    npm_config_local_prefix: root,
    npm_execpath: process.env.npm_execpath ?? bundledNpm(),
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: initCwd,
  };
  const program = scriptShell || platform.npmShell;
  const isCmd = /(?:^|\\)cmd(?:\.exe)?$/i.test(program);
  return { env, shell: isCmd ? [program, '/d', '/s', '/c'] : [program, '-c'] };
}

function flatten(name: string, value: unknown, into: Record<string, string> = {}) {
  if (value === null || value === false) into[name] = '';
  else if (typeof value === 'object') {
    for (const [key, item] of Object.entries(value)) flatten(`${name}_${key}`, item, into);
  } else if (value !== undefined) into[name] = `${value as string | number | true}`;
  return into;
}

/** Normalises `bin` as npm does: keys are bare command names, and paths stay in the package. */
function binsOf({ bin, name }: Manifest): Record<string, string> {
  let entries: [unknown, unknown][] = [];
  if (typeof bin === 'string') entries = [[name, bin]];
  else if (Array.isArray(bin)) entries = bin.map((path) => [path, path]);
  else if (typeof bin === 'object' && bin !== null) entries = Object.entries(bin);
  const inside = (path: unknown) =>
    typeof path === 'string' ? posix.join('/', path.replace(/[\\:]/g, '/')).slice(1) : '';
  return Object.fromEntries(
    entries
      .map(([command, path]) => [posix.basename(inside(command)), inside(path)] as const)
      .filter(([command, path]) => command && path),
  );
}

/** Finds the npm beside this Node.js or one on PATH, for scripts that call `$npm_execpath`. */
function bundledNpm(): string | undefined {
  return [
    dirname(process.execPath),
    ...(process.env.PATH ?? '').split(delimiter).filter((bin) => isAbsolute(bin)),
  ]
    .flatMap((bin) => [join(bin, '../lib'), bin])
    .map((folder) => join(folder, 'node_modules/npm/bin/npm-cli.js'))
    .find((file) => existsSync(file));
}
