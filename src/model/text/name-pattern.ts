export function isPattern(name: string): boolean {
  return name.includes('*');
}

/** Matches task names, where `*` stops at `:` and `**` does not. It never backtracks. */
export function matchesPattern(pattern: string, name: string): boolean {
  let ends = new Set([0]);
  for (const part of pattern.match(/\*+|[^*]+/g) ?? []) {
    const next = new Set<number>();
    for (const from of ends) {
      if (!part.startsWith('*')) {
        if (name.startsWith(part, from)) next.add(from + part.length);
        continue;
      }
      for (let at = from; at <= name.length && !next.has(at); at++) {
        next.add(at);
        if (part === '*' && name[at] === ':') break;
      }
    }
    if (next.size === 0) return false;
    ends = next;
  }
  return ends.has(name.length);
}
