import { availableParallelism } from 'node:os';
import type { Config, RemoteCacheConfig } from '../config/types.js';
import type { CacheSettings } from '../model/project.js';
import { tasksOf, type TurboJson } from './turbo-shape.js';

/** turbo uses this server when it has a token and a team, and no other server is named. */
const VERCEL_API = 'https://vercel.com/api';

/** We do what these flags ask for already, or they change only turbo's display or other commands. */
const HARMLESS_FLAGS = new Set([
  'errorsOnlyShowHash',
  'experimentalSetup',
  'globalConfiguration',
  'hashFilePermissions',
  'longerSignatureKey',
  'pruneIncludesGlobalFiles',
  'turboExtendsKeyword',
  'nonRootExtends',
  'watchUsingTaskInputs',
]);

/** Gives the settings under their usual names, also if they are written under `global`. */
export function settingsOf(json: TurboJson): TurboJson {
  const { inputs, env, passThroughEnv, ...rest } = json.global ?? {};
  return {
    ...json,
    ...rest,
    globalDependencies: inputs ?? json.globalDependencies,
    globalEnv: env ?? json.globalEnv,
    globalPassThroughEnv: passThroughEnv ?? json.globalPassThroughEnv,
  };
}

const DEFAULT_CONCURRENCY = 10;
const SERVER_NAME = /(?:^|[#:])(?:dev|start|serve|watch|storybook)(?::|$)/;

export function convertSettings(settings: TurboJson): Pick<Config, 'concurrency' | 'cache'> {
  const { concurrency, cacheDir, cacheMaxSize, remoteCache = {} } = settings;
  const { enabled = true, apiUrl: url, teamId, teamSlug } = remoteCache;
  const team = teamId?.startsWith('team_') ? teamId : teamSlug || undefined;
  const remote = enabled && (url ?? team) ? { url, team } : undefined;
  // For turbo, a GB is what we call a GiB.
  const maxSize = parseFloat(cacheMaxSize ?? '0')
    ? cacheMaxSize?.toUpperCase().replace(/(?<=[KMGT])B/, 'iB')
    : undefined;
  // A server that isn't `persistent` holds a slot, and turbo has more of them than we may.
  const holdsSlots = [...tasksOf(settings)].some(
    ([name, task]) => SERVER_NAME.test(name) && !task.persistent,
  );
  const usual = holdsSlots ? DEFAULT_CONCURRENCY : undefined;
  return {
    concurrency: concurrency === undefined ? usual : taskLimit(concurrency),
    cache: (cacheDir ?? maxSize ?? remote) ? { dir: cacheDir, maxSize, remote } : undefined,
  };
}

function taskLimit(text: string): number {
  if (!text.endsWith('%')) return Number(text);
  return Math.max(1, Math.floor((availableParallelism() * parseFloat(text)) / 100));
}

/** Lists the settings that ask for something which we don't do, each with what happens instead. */
export function unmetSettings(settings: TurboJson): [key: string, instead: string][] {
  const { cacheMaxAge = '0', remoteCache = {}, futureFlags = [] } = settings;
  const unmet: [key: string, instead: string][] = [];
  if (cacheMaxAge !== '0') unmet.push(['cacheMaxAge', 'the cache is limited by its size alone']);
  if (settings.experimentalObservability)
    unmet.push(['experimentalObservability', 'no metrics are sent']);
  for (const key of ['preflight', 'timeout', 'uploadTimeout'] as const) {
    if (remoteCache.enabled === false || (remoteCache[key] ?? false) === false) continue;
    const instead =
      key === 'preflight'
        ? 'requests are sent directly'
        : 'a transfer goes on for as long as it makes progress';
    unmet.push([`remoteCache.${key}`, instead]);
  }
  for (const [flag, isOn] of futureFlags) {
    if (isOn && !HARMLESS_FLAGS.has(flag))
      unmet.push([`futureFlags.${flag}`, 'tasks run as they do without it']);
  }
  return unmet;
}

/** Chooses the cache server as turbo does: its variables win over the file, and it needs a token. */
export function turboServer(
  { remoteCache = {} }: TurboJson,
  written: RemoteCacheConfig | undefined,
  env: NodeJS.ProcessEnv,
): Pick<CacheSettings, 'remote' | 'credentials'> {
  const variable = (name: string) => env[name]?.trim() || undefined;
  const credentials = {
    token: 'TURBO_TOKEN',
    signingKey: remoteCache.signature ? 'TURBO_REMOTE_CACHE_SIGNATURE_KEY' : undefined,
  };
  const access = /(?:^|,)remote:(\w*)/.exec(variable('TURBO_CACHE') ?? 'remote:rw')?.[1] ?? '';
  const team = variable('TURBO_TEAMID') ?? variable('TURBO_TEAM') ?? written?.team;
  const url = variable('TURBO_API') ?? written?.url ?? (team && VERCEL_API);
  // Without its key, a server that is meant to be signed would be trusted blindly.
  const hasCredentials = Object.values(credentials).every((name) => !name || variable(name));
  if (remoteCache.enabled === false || !url || !hasCredentials || !access.includes('r'))
    return { remote: undefined, credentials };
  const isReadOnly = /^(?:1|true)$/.test(variable('TURBO_REMOTE_CACHE_READ_ONLY') ?? '');
  return { remote: { url, team, readOnly: isReadOnly || !access.includes('w') }, credentials };
}
