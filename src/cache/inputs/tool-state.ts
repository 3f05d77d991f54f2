/** Tools keep these for themselves. They are neither sources nor results. */
const TOOL_STATE = new RegExp(
  `(?:^|/)(?:${[
    String.raw`\.(?:turbo|cache|nx|swc|vite|vitest|wireit|nyc_output|jest-cache|rollup\.cache)`,
    String.raw`\.(?:eslint|prettier|stylelint|cspell)cache`,
    String.raw`\.(?:parcel|sass)-cache|\.(?:mypy|pytest|ruff)_cache|__pycache__`,
    String.raw`\.(?:next|angular|vitepress|yarn)/cache|\.yarn/(?:unplugged|install-state\.gz)`,
    String.raw`[^/]*tsbuildinfo(?:\.json)?`,
    String.raw`\.?(?:npm|pnpm|yarn|lerna)-(?:debug|error)\.log[^/]*`,
    String.raw`\.DS_Store|Thumbs\.db|\.[^/]+\.sw[op]`,
  ].join('|')})$`,
);

/** This looks only at the end of a path, so a walk must ask it for each folder too. */
export function isToolState(path: string): boolean {
  return TOOL_STATE.test(path.replaceAll('\\', '/'));
}

/** The path is relative. */
export function isInToolState(path: string): boolean {
  return [...`${path}/`.matchAll(/\//g)].some(({ index }) => isToolState(path.slice(0, index)));
}

export function isLog(path: string): boolean {
  return /\.log$/.test(path);
}
