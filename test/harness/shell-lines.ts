/** A shell line that waits until a file exists. */
export function until(file: string): string {
  return `until [ -e ${file} ]; do sleep 0.02; done`;
}

/** The lines of a text, without the empty one after its last newline. */
export function linesOf(text: string): string[] {
  return text.split(/\r?\n/).filter(Boolean);
}
