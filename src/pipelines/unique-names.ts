/** Gives a function that shortens each name to the limit, and numbers one that is taken. */
export function uniqueNames(longest: number): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    for (let count = 1; ; count++) {
      const suffix = count === 1 ? '' : `-${count}`;
      const name =
        [...wanted]
          .slice(0, longest - suffix.length)
          .join('')
          .trimEnd() + suffix;
      if (taken.has(name.toLowerCase())) continue;
      taken.add(name.toLowerCase());
      return name;
    }
  };
}
