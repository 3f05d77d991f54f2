import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rounds } from './actions.js';
import { type Tool, TOOLS } from './tools.js';
import { Twins } from './twins.js';

/** `ORACLE_RUNS=50` tries more histories for each tool. */
const RUNS = Number(process.env.ORACLE_RUNS ?? 3);
const DECLARED = { inputs: ['src', 'settings', 'tool.sh'], outputs: ['dist'] };

test.each(Object.entries<Tool>(TOOLS))(
  'the runner leaves what a run by hand leaves, and loses no saved file, with a tool that %s',
  { timeout: RUNS * 60_000 },
  async (name, tool) => {
    let hits = 0;
    const property = fc.asyncProperty(rounds, async (history) => {
      const twins = new Twins(tool, DECLARED);
      await twins.build();
      for (const actions of history) {
        for (const action of actions) await twins.apply(action);
        const isComplete = await twins.build();
        expect(twins.lostTexts()).toEqual([]);
        if (!isComplete) break;
        expect(twins.built('runner')).toEqual(twins.built('hand'));
      }
      hits += twins.hits;
    });
    await fc.assert(property, { numRuns: RUNS, endOnFailure: true });
    if (!name.includes('incremental')) expect(hits).toBeGreaterThan(0);
  },
);
