import fc from 'fast-check';

export type Action =
  /** The line runs in both twins. */
  | { kind: 'change'; line: string }
  /** A person saves a file among the outputs, before the build or while it runs. */
  | { kind: 'save'; path: string; during: boolean }
  | { kind: 'stop'; how: 'fail' | 'INT' | 'KILL' }
  /** The line runs only beside the runner. */
  | { kind: 'housekeeping'; line: string };

// Few names and texts, so that earlier states come back and give hits.
const source = fc.constantFrom('src/a', 'src/b', 'src/c');
const change = fc.oneof(
  fc.tuple(source, fc.constantFrom('x', 'y')).map(([path, text]) => `echo ${text} > ${path}`),
  fc.tuple(source, source).map(([from, to]) => `mv ${from} ${to} || :`),
  source.map((path) => `rm -f ${path}`),
  fc.constantFrom('1', '2').map((text) => `echo ${text} > settings`),
);
const branchSwitch = fc
  .constantFrom('one', 'two')
  .map(
    (branch) => `git commit -qam work --allow-empty; git checkout -qf ${branch}; git clean -qf src`,
  );

const action: fc.Arbitrary<Action> = fc.oneof(
  { weight: 4, arbitrary: change.map((line) => ({ kind: 'change' as const, line })) },
  { weight: 4, arbitrary: branchSwitch.map((line) => ({ kind: 'change' as const, line })) },
  {
    weight: 2,
    arbitrary: fc.record({
      kind: fc.constant('save' as const),
      path: fc.constantFrom('dist/notes.md', 'dist/sub/todo.txt', 'dist/.env'),
      during: fc.boolean(),
    }),
  },
  {
    weight: 2,
    arbitrary: fc.record({
      kind: fc.constant('stop' as const),
      how: fc.constantFrom('fail' as const, 'fail' as const, 'INT' as const, 'KILL' as const),
    }),
  },
  fc.constant({ kind: 'housekeeping' as const, line: 'rm -rf .taskrunner/cache' }),
);

/** Each round is a few actions, followed by a build that succeeds. */
export const rounds = fc.array(fc.array(action, { minLength: 1, maxLength: 2 }), {
  minLength: 6,
  maxLength: 7,
});
