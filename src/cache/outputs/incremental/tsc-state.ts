import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isFile, isFolder, portablePath } from '../../../files/paths.js';
import { readTextFile } from '../../../files/text-file.js';
import { attempt } from '../../../model/attempt.js';
import type { Patterns } from '../../globs/patterns.js';
import { chunksOfFile } from '../../snapshot/hash.js';

const TSCONFIG = /^[tj]sconfig.*\.json$/;
/** Patterns are enough to read a tsconfig here, as a wrong guess only adds a file to look at. */
const STATE_SETTING = /"tsBuildInfoFile"\s*:\s*"([^"]+)"/g;
const STATE_FLAG = /--tsBuildInfoFile[= ]+["']?([^\s"']+)/gi;
const OUT_SETTING = /"outDir"\s*:\s*"([^"]+)"/g;
const OTHER_CONFIG = /"(\.[^"*]*)"|"path"\s*:\s*"([^"*]+)"/g;

/** These are the parts of tsc's build info that say where it emits. */
interface BuildInfo {
  fileNames?: string[];
  fileInfos?: unknown;
  options?: { outDir?: string; declarationDir?: string; outFile?: string };
  program?: BuildInfo;
}

export interface TscSearch {
  root: string;
  cwd: string;
  /** These are the task's commands and the package's scripts. */
  commands: string;
  inputs: readonly string[];
  /** Earlier runs wrote these files outside the outputs. */
  sideFiles: readonly string[];
  outputs: Patterns;
}

/**
 * Finds the build info of the tsc projects that emit into these outputs, under whatever name. tsc
 * trusts it over the disk, and builds everything without it. The paths are relative to the root.
 */
export function findTscState(search: TscSearch): string[] {
  const { root, outputs } = search;
  return [...candidates(search)]
    .filter((file) => isFile(file) && !outputs.matches(portablePath(root, file)))
    .filter((file) => emitsInto(file, root, outputs))
    .map((file) => portablePath(root, file));
}

export function readBuildInfo(file: string): BuildInfo | undefined {
  if (!attempt(() => startsLikeBuildInfo(file))) return undefined;
  const whole = attempt(() => JSON.parse(readTextFile(file)) as BuildInfo | null);
  const info = whole?.program ?? whole;
  return info?.fileInfos && Array.isArray(info.fileNames) ? info : undefined;
}

/** A candidate may be any file of any size, so only its start is read at first. */
function startsLikeBuildInfo(file: string): boolean {
  const [start] = chunksOfFile(file);
  return start?.includes('"fileNames"') === true;
}

function candidates({ root, cwd, commands, inputs, sideFiles }: TscSearch): Set<string> {
  const files = new Set(sideFiles.map((path) => join(root, path)));
  for (const path of valuesOf(STATE_FLAG, commands)) files.add(resolve(cwd, path));
  const folders = new Set([root, cwd]);
  const configs = new Set([
    ...[...folders].flatMap((folder) => filesIn(folder, TSCONFIG)),
    ...inputs.filter((path) => TSCONFIG.test(basename(path))).map((path) => join(root, path)),
    ...valuesOf(/\s(?:-p|-b|--project|--build)\s+([^\s"']+)/g, commands).flatMap((path) =>
      configAt(resolve(cwd, path)),
    ),
  ]);
  for (const config of configs) {
    const [text, folder] = [attempt(() => readTextFile(config)) ?? '', dirname(config)];
    const from = (path: string) => resolve(folder, path.replace('${configDir}', cwd));
    folders.add(folder);
    for (const path of valuesOf(STATE_SETTING, text)) files.add(from(path));
    for (const path of valuesOf(OUT_SETTING, text))
      folders.add(from(path)).add(dirname(from(path)));
    for (const other of valuesOf(OTHER_CONFIG, text).map(from).flatMap(configAt))
      configs.add(other);
  }
  for (const folder of folders)
    for (const file of filesIn(folder, /\.tsbuildinfo$/)) files.add(file);
  return files;
}

function emitsInto(file: string, root: string, outputs: Patterns): boolean {
  const info = readBuildInfo(file);
  if (!info) return false;
  const at = (path: unknown) =>
    outputs.at(portablePath(root, resolve(dirname(file), String(path))));
  const { outDir, declarationDir, outFile } = info.options ?? {};
  const targets = [outDir, declarationDir, outFile].filter((path) => path !== undefined);
  if (targets.map(at).some((state) => state.matches || state.mayMatchBeneath)) return true;
  if (outDir !== undefined || outFile !== undefined) return false;
  // Without an outDir, tsc emits beside each source.
  return (info.fileNames ?? [])
    .filter((name) => !/\.d\.[cm]?ts$|\.json$/.test(name))
    .some((name) => at(String(name).replace(/\.([cm]?)tsx?$/, '.$1js')).matches);
}

function configAt(path: string): string[] {
  if (isFolder(path)) return [join(path, 'tsconfig.json')];
  return [path.endsWith('.json') ? path : `${path}.json`].filter(isFile);
}

function filesIn(folder: string, pattern: RegExp): string[] {
  const names = attempt(() => readdirSync(folder)) ?? [];
  return names.filter((name) => pattern.test(name)).map((name) => join(folder, name));
}

function valuesOf(pattern: RegExp, text: string): string[] {
  return [...text.matchAll(pattern)].flatMap((match) => match[1] ?? match[2] ?? []);
}
