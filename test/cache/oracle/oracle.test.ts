import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { rounds } from './actions.js';
import { type Tool, TOOLS } from './tools.js';
import { Twins } from './twins.js';

/** `ORACLE_RUNS=50` tries more histories for each tool. */
const RUNS = Number(process.env.ORACLE_RUNS ?? 3);
const DECLARED = { inputs: ['src', 'settings', 'tool.sh'], outputs: ['dist'] };

/** The variables that steer a tool differ from run to run, so they must stay out of the key. */
const AUTOMATIC = { cache: true, inputEnv: [], outputs: ['dist'] };
const TRACED = { cache: true, inputEnv: [] };
const tools = Object.entries<Tool>(TOOLS);
const options = { timeout: RUNS * 60_000 };

test.each(tools)(
  'the runner leaves what a run by hand leaves, and loses no saved file, with a tool that %s',
  options,
  async (name, tool) => {
    const hits = await compare(tool, DECLARED, true);
    if (!name.includes('incremental')) expect(hits).toBeGreaterThan(0);
  },
);

test.each(tools.filter(([, tool]) => !tool.needsCleanFolder))(
  'so does cache: true, which clears nothing, with a tool that %s',
  options,
  async (name, tool) => {
    const hits = await compare(tool, AUTOMATIC, !tool.cleans);
    if (!name.includes('incremental')) expect(hits).toBeGreaterThan(0);
  },
);

test.skipIf(lacks('strace')).each(tools.filter(([, tool]) => !tool.needsCleanFolder))(
  'so does a traced cache: true, which lists no outputs, with a tool that %s',
  options,
  async (name, tool) => {
    const hits = await compare(tool, TRACED, !tool.cleans, true);
    if (!name.includes('outside')) expect(hits).toBeGreaterThan(0);
  },
);

/** Gives the number of hits in all the histories that it tried. */
async function compare(
  tool: Tool,
  settings: object,
  keepsSavedFiles: boolean,
  isTraced = false,
): Promise<number> {
  let hits = 0;
  const property = fc.asyncProperty(rounds, async (history) => {
    const twins = new Twins(tool, settings, isTraced);
    await twins.build();
    for (const actions of history) {
      for (const action of actions) await twins.apply(action);
      const isComplete = await twins.build();
      if (keepsSavedFiles) expect(twins.lostTexts()).toEqual([]);
      if (!isComplete) break;
      expect(twins.built('runner')).toEqual(twins.built('hand'));
    }
    if (isTraced) {
      // The second repeat is the first that can be a hit.
      for (let repeat = 0; repeat < 2; repeat++) await twins.build();
      expect(twins.built('runner')).toEqual(twins.built('hand'));
      const [restored, clean] = await twins.buildClone();
      expect(restored).toEqual(clean);
    }
    hits += twins.hits;
  });
  await fc.assert(property, { numRuns: RUNS, endOnFailure: true });
  return hits;
}
