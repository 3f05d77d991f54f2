import { checkbox, input, select } from '@inquirer/prompts';
import type { ParamValue } from '../../model/context.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Param } from '../../model/task.js';
import { checkParamValue } from '../../plan/param-value.js';
import { oneLine } from '../terminal-text.js';
import { ask, askYesNo } from './prompt.js';

/** Asks with the prompt that fits the parameter, until the answer is one that it accepts. */
export async function askParam(param: Param, task: PlannedTask): Promise<ParamValue> {
  const flag = `${task.name} --${param.name}`;
  const message = oneLine(param.description ? `${param.description} (${flag})` : flag);
  const choices = param.choices?.map((choice) => ({
    name: oneLine(String(choice)),
    value: String(choice),
  }));
  if (param.type === 'boolean') return askYesNo(message);
  if (param.type === 'list') {
    if (!choices) return askItems(param, message);
    return ask(checkbox<string>, { message, choices, required: true });
  }
  if (choices) return ask(select<string>, { message, choices });
  return ask(input, { message, validate: (text) => validate(param, text) });
}

async function askItems(param: Param, message: string): Promise<string[]> {
  const items: string[] = [];
  for (;;) {
    const mayEnd = items.length > 0;
    const item = await ask(input, {
      message: `${message}, item ${items.length + 1}${mayEnd ? ' (empty to finish)' : ''}`,
      validate: (text) => (mayEnd && text === '') || validate(param, text),
    });
    if (item === '') return items;
    items.push(item);
  }
}

function validate(param: Param, text: string): true | string {
  const { problem } = checkParamValue(param, text);
  return problem === undefined || oneLine(`It ${problem}.`);
}
