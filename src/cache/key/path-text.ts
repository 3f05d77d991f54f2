/** Replaces these folders in a text with markers, so that it is the same in every checkout. */
export function withoutRoots(text: string, roots: readonly string[]): string {
  return roots.reduce((sofar, root, index) => {
    if (root.length < 2 || !sofar.includes(root)) return sofar;
    const literal = root.replace(/[^\w/]/g, '\\$&');
    return sofar.replace(new RegExp(`(?<![\\w.-])${literal}(?![\\w.-])`, 'g'), `\0${index}\0`);
  }, text);
}

/** Lists the parent folders of a relative path, outermost first. */
export function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}
