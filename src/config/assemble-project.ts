import { resolve } from 'node:path';
import type { Project } from '../model/project.js';
import { checkConfig } from './check/check-config.js';
import { NO_SECRETS } from './check/secrets.js';
import type { Manifest } from './manifest.js';
import { scriptTasks } from './scripts/script-tasks.js';

/** A config before it is checked. */
export interface LoadedConfig {
  value: unknown;
  file?: string;
  /** This holds the text of each file that the config was loaded from. */
  texts: ReadonlyMap<string, string>;
}

export async function assembleProject(
  root: string,
  { value, file, texts }: LoadedConfig,
  manifest: Manifest | undefined,
): Promise<Project> {
  const config = checkConfig(value, file, scriptTasks(manifest, root));
  const { dir, maxSize, remote } = config.cache ?? {};
  const envFiles = config.envFiles?.map((name) => resolve(root, name)) ?? [];
  let sources: Project['sources'] | undefined;
  return {
    root,
    configFile: file,
    get sources() {
      return (sources ??= digestsOf(texts));
    },
    manifest,
    tasks: config.tasks,
    default: config.default,
    env: config.env ?? {},
    envFiles,
    ...(envFiles.length > 0
      ? await (await import('./env-files.js')).readEnvFiles(envFiles)
      : { fileEnv: {} }),
    secrets: config.secrets ?? NO_SECRETS,
    output: config.output,
    concurrency: config.concurrency,
    exitCode: config.exitCode,
    shell: config.shell,
    pipefail: config.pipefail,
    killTimeoutMs: config.killTimeout,
    hosts: config.hosts ?? new Map(),
    cache: { dir: dir && resolve(root, dir), maxSizeBytes: maxSize, remote },
    ci: config.ci ?? {},
  };
}

/** Only caching and watch need these hashes, so only they pay for loading node:crypto. */
function digestsOf(texts: LoadedConfig['texts']): Map<string, string> {
  const { createHash } = process.getBuiltinModule('node:crypto');
  return new Map(
    [...texts].map(([file, text]) => [file, createHash('sha256').update(text).digest('hex')]),
  );
}
