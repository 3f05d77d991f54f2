/** A comment such as `#! careful` names no program, so it stays a comment. */
const SHEBANG = /^\s*#!(?:[ \t]*\/|[\w.])/;

export function hasShebang(text: string): boolean {
  return SHEBANG.test(text);
}

/** Makes the text what it would be in a file: `#!` first, LF line ends, and no common indentation. */
export function asScriptFile(text: string): string {
  const [first = '', ...lines] = text.trimStart().split(/\r?\n/);
  const depth = lines
    .filter((line) => line.trim() !== '')
    .reduce((least, line) => Math.min(least, line.search(/[^ \t]/)), Infinity);
  const dedent = (line: string) => line.replace(/^[ \t]+/, (indent) => indent.slice(depth));
  return [first, ...lines.map(dedent)].join('\n');
}

/** Reads the program and its flags from the `#!` line. */
export function interpreterOf(script: string): string[] {
  const [, program = '', rest = ''] = /^#![ \t]*(\S+)(.*)/.exec(script) ?? [];
  const words = rest.split(/\s+/).filter(Boolean);
  if (!/(?:^|\/)env$/.test(program)) return [program, ...words];
  // Only env itself can read its quotes and variables.
  if (/['"\\$]/.test(rest)) return [program, rest.trim()];
  const named = rest
    .replace(/^\s*(?:-S|--split-string=?)/, '')
    .split(/\s+/)
    .filter(Boolean);
  // A plain name is looked up in PATH without env, which Windows lacks.
  return /^[^-=][^=]*$/.test(named[0] ?? '') ? named : [program, ...named];
}
