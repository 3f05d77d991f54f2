import { existsSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { CONFIG_NAMES } from '../../config/find-config.js';
import { type Manifest, readManifest, scriptsOf } from '../../config/manifest.js';
import { messageOf, UsageError } from '../../model/errors.js';
import { sharedInputs, sharedVariables } from '../../turbo/convert-task.js';
import { convertTurbo } from '../../turbo/convert.js';
import { turboFileIn } from '../../turbo/turbo-file.js';
import { findWorkspaceAround } from '../../workspace/find-workspace.js';
import { configText, type SharedList } from './config-text.js';
import { packageStarter, workspaceStarter } from './starters.js';

export interface FirstConfig {
  file: string;
  /** These tell the user what is left to do, and what could not be converted. */
  notes: string[];
}

/** Writes a first config into `cwd`, from the turbo.json or the scripts there. */
export async function writeFirstConfig(cwd: string): Promise<FirstConfig> {
  const manifest = (await readManifest(cwd)) ?? {};
  const existing = CONFIG_NAMES.find((name) => existsSync(join(cwd, name)));
  if (existing !== undefined || 'taskrunner' in manifest) {
    const place = existing ?? 'the "taskrunner" key of package.json';
    throw new UsageError(
      `There is a config already: ${place}.`,
      'Edit that one. Nothing was written.',
    );
  }
  const turboFile = turboFileIn(cwd);
  const { text, notes } = turboFile
    ? await fromTurbo(turboFile, cwd, manifest)
    : { text: await fromScripts(cwd, manifest), notes: [] };
  const file = join(cwd, 'taskrunner.config.ts');
  try {
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${messageOf(error)}`);
  }
  return { file, notes };
}

async function fromScripts(root: string, manifest: Manifest): Promise<string> {
  const workspace = await findWorkspaceAround({ root, manifest }, () =>
    Promise.reject(new Error('--init loads no config.')),
  );
  const members = [];
  for (const member of workspace?.root === root ? workspace.packages : [])
    members.push({ name: member.name, manifest: (await readManifest(member.root)) ?? {} });
  return workspaceStarter(members, scriptsOf(manifest)) ?? packageStarter(scriptsOf(manifest));
}

async function fromTurbo(file: string, root: string, manifest: Manifest) {
  const { config, settings, files, warnings, taskWarnings } = await convertTurbo(file);
  const scripts = scriptsOf(manifest);
  const inputs = sharedInputs(settings).map((glob) =>
    config.packageTasks ? glob : glob.replace('//', ''),
  );
  const variables = sharedVariables(settings);
  const lists: SharedList[] = [
    { name: 'sharedInputs', key: 'inputs', items: inputs, comment: 'Every task reads these.' },
    {
      name: 'sharedEnv',
      key: 'inputEnv',
      items: variables,
      comment:
        variables[0] === '*'
          ? "These variables count for the cache. None is hidden from commands, so '*' counts the unlisted ones."
          : 'These variables count for the cache.',
    },
  ];
  const callers = [...scripts].filter(([, line]) => /(?:^|[\s;&|(])turbo\s/.test(line));
  const names = files.map((one) => relative(root, one.file));
  const notes = [
    `It replaces ${names.join(', ')}.`,
    ...warnings,
    ...[...taskWarnings].flatMap(([name, lines]) => (name.startsWith('//#') ? [] : lines)),
    ...(callers.length > 0
      ? [`These scripts in package.json call turbo: ${callers.map(([name]) => name).join(', ')}.`]
      : []),
    ...(settings.remoteCache?.enabled === false
      ? []
      : [
          'For a shared cache, set TASKRUNNER_CACHE_URL, _TEAM and _TOKEN in place of TURBO_API, _TEAM and _TOKEN.',
        ]),
    ...(settings.remoteCache?.signature
      ? ['To sign its entries, set TASKRUNNER_CACHE_SIGNING_KEY.']
      : []),
  ];
  return { text: configText(config, lists), notes };
}
