import { isAbsolute, join } from 'node:path';

/** This is not part of `Platform`, because the launcher needs it before the engine is loaded. */
export function userCacheFolder(): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const underHome = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return [XDG_CACHE_HOME, LOCALAPPDATA, HOME && join(HOME, underHome)].find(
    (folder) => folder && isAbsolute(folder),
  );
}
