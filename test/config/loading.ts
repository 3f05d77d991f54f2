import { join } from 'node:path';
import { Chalk } from 'chalk';
import { vi } from 'vitest';
import { describeUsageError } from '../../src/cli/report-error.js';
import { defineConfig, script, task } from '../../src/config/define.js';
import { loadProject } from '../../src/config/load-project.js';
import { UsageError } from '../../src/model/errors.js';
import type { Project } from '../../src/model/project.js';
import { sh } from '../../src/model/shell/shell-template.js';
import { type Files, project } from '../harness/project.js';

export const library = { defineConfig, script, sh, task };

/** A throwaway project that is loaded in this process, by a user with an empty home folder. */
export function loadable(files: Files = {}) {
  const folder = project(files);
  const home = project().root;
  vi.unstubAllEnvs();
  vi.stubEnv('HOME', home);
  vi.stubEnv('XDG_CACHE_HOME', join(home, 'cache'));
  for (const name of Object.keys(process.env)) if (/^npm_/i.test(name)) vi.stubEnv(name, undefined);

  const load = (cwd = '', configFile?: string) =>
    loadProject({ cwd: folder.path(cwd), configFile, library });
  /** What the user is shown when loading fails. */
  const refusal = async (cwd?: string, configFile?: string) => {
    const error = await load(cwd, configFile).then(
      () => new Error('It loaded.'),
      (thrown: unknown) => thrown,
    );
    if (!(error instanceof UsageError)) throw error;
    const text = await describeUsageError(error, new Chalk({ level: 0 }), folder.root);
    return text.replaceAll(folder.root, '<root>');
  };
  return { ...folder, home, load, refusal };
}

/** The command of a task's first step. */
export function commandOf(loaded: Project, name: string): unknown {
  const action = loaded.tasks.get(name)?.steps[0]?.action;
  return action?.kind === 'run' ? action.command : action;
}
