import { expect, it } from 'vitest';
import { STEP_KEYS, type StepKey } from '../../src/model/step-kinds.js';
import { actionText } from '../../src/model/text/describe.js';
import { check, withStep } from '../config/check/checking.js';

const files = { from: 'a', to: 'b' };

/** Stored cache keys and resume fingerprints hash this JSON, so it must never change. */
const SAMPLES: Partial<Record<StepKey, [value: unknown, json: string, text: string]>> = {
  run: [['echo', 'a b'], '{"kind":"run","command":["echo","a b"]}', "echo 'a b'"],
  task: ['build', '{"kind":"task","name":"build"}', 'task build'],
  parallel: [
    ['x'],
    '{"kind":"parallel","steps":[{"implicit":false,"when":"success","local":false,' +
      '"action":{"kind":"run","command":"x"},"settings":{},"controls":{}}]}',
    'parallel',
  ],
  http: [{ url: 'http://a' }, '{"kind":"http","request":{"url":"http://a"}}', 'http http://a'],
  upload: [files, '{"kind":"upload","transfer":{"from":"a","to":"b"}}', 'upload a to b'],
  download: [files, '{"kind":"download","transfer":{"from":"a","to":"b"}}', 'download a to b'],
};

it.each(Object.entries(SAMPLES))('reads and describes the kind %s', (key, [value, json, text]) => {
  expect(STEP_KEYS).toContain(key);
  const steps = check(withStep({ [key]: value }, { on: 'web' })).tasks.get('a')?.steps;
  expect(steps?.map(({ action }) => [JSON.stringify(action), actionText(action)])).toEqual([
    [json, text],
  ]);
});
