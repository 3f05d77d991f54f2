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
  const valueOf = (name: string | undefined) =>
    (name && (process.env[name] ?? project.fileEnv[name])?.trim()) || undefined;
  const variable = (suffix: string) => valueOf(`TASKRUNNER_CACHE_${suffix}`);
  const { remote } = project.cache;
  const url = variable('URL') ?? remote?.url;
  if (!url) return undefined;
  // turbo's token is meant only for turbo's server.
  const credentials = url === remote?.url ? project.cache.credentials : undefined;
  const settings = {
    url,
    team: variable('TEAM') ?? remote?.team ?? DEFAULT_TEAM,
    token: variable('TOKEN') ?? valueOf(credentials?.token),
    signingKey: variable('SIGNING_KEY') ?? valueOf(credentials?.signingKey),
    variables: { ...project.fileEnv, ...process.env },
    readOnly: remote?.readOnly ?? false,
  };
  return import('./shared-cache.js').then(({ SharedCache }) => new SharedCache(settings, notice));
}
