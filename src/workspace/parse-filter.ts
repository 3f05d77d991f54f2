/** A filter has the form `!...^name{folder}[ref]^...`, in which every part is optional. */
export interface Filter {
  excludes: boolean;
  /** A leading `...` adds the packages that depend on the matches. */
  dependents: boolean;
  /** A trailing `...` adds the packages that the matches depend on. */
  dependencies: boolean;
  /** A `^` leaves out the matches themselves. */
  omitsSelf: boolean;
  /** This is the text between those marks. Its braces and brackets may belong to a folder's glob. */
  selector: string;
  /** The selector has these parts if its braces hold a folder and its brackets a git ref. */
  parts?: { name: string; folder?: string; ref?: string; refCoversDependencies: boolean };
}

const PARTS = /^(?<name>[^{[]*?)(?:\{(?<folder>.+)\})?(?:(?<dots>\.\.\.)?\[(?<ref>[^[\]]*)\])?$/s;

export function parseFilter(text: string): Filter {
  const [marks = '', not, before] = /^(!)?(\.\.\.\^?)?/.exec(text) ?? [];
  const rest = text.slice(marks.length);
  const [after = ''] = /\^?\.\.\.$/.exec(rest) ?? [];
  const selector = rest.slice(0, rest.length - after.length);
  const { name = '', folder, dots, ref } = PARTS.exec(selector)?.groups ?? {};
  const hasParts = folder !== undefined || ref !== undefined;
  return {
    excludes: not !== undefined,
    dependents: before !== undefined,
    dependencies: after !== '',
    omitsSelf: before === '...^' || after === '^...',
    selector,
    parts: hasParts ? { name, folder, ref, refCoversDependencies: dots !== undefined } : undefined,
  };
}
