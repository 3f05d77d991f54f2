import { resolve } from 'node:path';
import { portablePath } from '../files/paths.js';
import type { Project } from '../model/project.js';
import { checkConfig, type Parent } from './check/check-config.js';
import { resolveRootInputs } from './check/package-tasks.js';
import { NO_SECRETS } from './check/secrets.js';
import type { Manifest } from './manifest.js';
import { findScriptRules } from './scripts/script-rules.js';
import { builtInTask, scriptTasks } from './scripts/script-tasks.js';

/** A config before it is checked. */
export interface LoadedConfig {
  value: unknown;
  file?: string;
  /** This holds the text of each file that the config was loaded from. */
  texts: ReadonlyMap<string, string>;
}

/** A package takes its parent's settings where it has none of its own. */
export async function assembleProject(
  root: string,
  { value, file, texts }: LoadedConfig,
  manifest: Manifest | undefined,
  parent?: Parent,
): Promise<Project> {
  const scriptRules = await findScriptRules(root, manifest);
  const config = checkConfig(value, file, scriptTasks(manifest, scriptRules), parent, scriptRules);
  const above = parent?.project;
  const shaped = [...config.tasks.values(), ...(config.absentTasks?.values() ?? [])];
  resolveRootInputs(shaped, portablePath(root, above?.root ?? root));
  const { dir, maxSize, remote } = config.cache ?? {};
  const ownEnvFiles = config.envFiles?.map((name) => resolve(root, name)) ?? [];
  const envFiles = [...(above?.envFiles ?? []), ...ownEnvFiles];
  let sources: Project['sources'] | undefined;
  return {
    root,
    configFile: file,
    get sources() {
      // A root config that was given as an object has functions that no file accounts for.
      if (above?.sources.size === 0) return above.sources;
      return (sources ??= new Map([...digestsOf(texts), ...(above?.sources ?? [])]));
    },
    manifest,
    scriptRules,
    builtInTask: (name) => manifest && builtInTask(name, manifest, scriptRules),
    tasks: config.tasks,
    parent: above,
    packageTasks: config.packageTasks,
    absentTasks: config.absentTasks,
    default: config.default,
    env: { ...above?.env, ...config.env },
    envFiles,
    ...(envFiles.length > 0
      ? await (await import('./env-files.js')).readEnvFiles(envFiles)
      : { fileEnv: {} }),
    secrets: config.secrets ?? NO_SECRETS,
    output: config.output ?? above?.output,
    concurrency: config.concurrency ?? above?.concurrency,
    exitCode: config.exitCode ?? above?.exitCode,
    shell: config.shell ?? above?.shell,
    pipefail: config.pipefail ?? above?.pipefail,
    killTimeoutMs: config.killTimeout ?? above?.killTimeoutMs,
    hosts: new Map([...(above?.hosts ?? []), ...(config.hosts ?? [])]),
    cache: {
      dir: dir ? resolve(root, dir) : above?.cache.dir,
      maxSizeBytes: maxSize ?? above?.cache.maxSizeBytes,
      remote: remote ?? above?.cache.remote,
      credentials: remote ? undefined : above?.cache.credentials,
    },
    ci: config.ci ?? above?.ci ?? {},
  };
}

/** Only caching and watch need these hashes, so only they pay for loading node:crypto. */
function digestsOf(texts: LoadedConfig['texts']): Map<string, string> {
  const { createHash } = process.getBuiltinModule('node:crypto');
  return new Map(
    [...texts].map(([file, text]) => [file, createHash('sha256').update(text).digest('hex')]),
  );
}
