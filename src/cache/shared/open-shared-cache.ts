import type { CacheOptions } from '../../model/cache.js';
import type { Project } from '../../model/project.js';
import type { SharedCache } from './shared-cache.js';

/** Servers refuse a request that names no team. */
const DEFAULT_TEAM = 'taskrunner';

/** Gives undefined unless a server is named. Variables win over the config. */
export function openSharedCache(
  project: Project,
  notice: CacheOptions['notice'],
): Promise<SharedCache> | undefined {
  const variable = (suffix: string) => {
    const name = `TASKRUNNER_CACHE_${suffix}`;
    return (process.env[name] ?? project.fileEnv[name])?.trim() || undefined;
  };
  const { remote } = project.cache;
  const url = variable('URL') ?? remote?.url;
  if (!url) return undefined;
  const settings = {
    url,
    team: variable('TEAM') ?? remote?.team ?? DEFAULT_TEAM,
    token: variable('TOKEN'),
    signingKey: variable('SIGNING_KEY'),
    variables: { ...project.fileEnv, ...process.env },
    readOnly: remote?.readOnly ?? false,
  };
  return import('./shared-cache.js').then(({ SharedCache }) => new SharedCache(settings, notice));
}
