/** A tool is a shell script that builds files named `*.out` in dist/ from those in src/. */
export interface Tool {
  script: string;
  /** By hand, the user removes dist/ first, because the tool relies on a clean folder. */
  needsCleanFolder?: boolean;
  /** The tool itself removes dist/, with whatever a person saved there. */
  cleans?: boolean;
}

/** A tool stops here half-way if `$STOP` says so: it fails, or sends that signal to the runner. */
const MAY_STOP =
  'case $STOP in "") ;; fail) exit 1 ;; *) [ -z "$RUNNER" ] || { kill -$STOP $RUNNER; sleep 60; }; exit 1 ;; esac';

/** Writes only the sources that changed since `state` was written, and deletes what lost its source. */
const incremental = (state: string) => `
  mkdir -p dist ${state}
  for s in ${state}/*; do n=\${s##*/}; [ -e src/$n ] || rm -f $s dist/$n.out; done
  for f in src/*; do
    n=\${f##*/}
    cmp -s $f ${state}/$n && continue
    cp $f dist/$n.out; cp $f ${state}/$n
    ${MAY_STOP}
  done
  ${MAY_STOP}`;

export const TOOLS = {
  'cleans, and hashes its names': {
    cleans: true,
    script: `
      rm -rf dist; mkdir dist
      for f in src/*; do
        cp $f dist/\${f##*/}-$(cksum < $f | cut -c1-8).out
        ${MAY_STOP}
      done`,
  },
  appends: {
    needsCleanFolder: true,
    script: `
      mkdir -p dist
      for f in src/*; do
        cat $f >> dist/all.out; cat $f >> dist/\${f##*/}.out
        ${MAY_STOP}
      done`,
  },
  overwrites: {
    script: `
      mkdir -p dist
      for o in dist/*.out; do n=\${o##*/}; [ -e src/\${n%.out} ] || rm -f $o; done
      for f in src/*; do
        cp $f dist/\${f##*/}.out
        ${MAY_STOP}
      done`,
  },
  'is incremental': { script: incremental('.cache/state') },
  'is incremental, and joins its outputs': {
    script: `${incremental('.cache/state')}; cat dist/*.out > all; mkdir -p dist/all; mv all dist/all/all.out`,
  },
  'is incremental, with its state outside the project': { script: incremental('../state') },
} satisfies Record<string, Tool>;
