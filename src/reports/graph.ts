import { needsToRun, type Plan, type PlannedTask } from '../model/plan.js';
import { withControlSymbols } from './text.js';

export type GraphFormat = keyof typeof RENDERERS;

interface Edge {
  to: PlannedTask;
  isCall: boolean;
}

/** A graph maps each task that the plan can reach to what it needs and calls. */
type Graph = ReadonlyMap<PlannedTask, readonly Edge[]>;

const RENDERERS = { tree: renderTree, mermaid: renderMermaid, dot: renderDot };

/** A deeper branch starts anew at the margin, or a long chain would be nearly all indentation. */
const DEEPEST = 16;

/** Matches names such as `@shop/web#lint:css`, except what Mermaid takes for an icon or a link. */
const PLAIN_IN_MERMAID = /^(?!.*(?::fa-|www\.))@?[\p{L}\p{N}]+(?:[-/:._#][\p{L}\p{N}]+)*$/iu;

/** The text ends with a newline. */
export function renderGraph(plan: Plan, format: GraphFormat): string {
  const named = new Set(plan.stages.flat());
  const graph = new Map<PlannedTask, Edge[]>([...named].map((task) => [task, []]));
  for (const [task, edges] of graph) {
    for (const to of new Set(needsToRun(plan, task))) edges.push({ to, isCall: false });
    for (const to of new Set(task.calls.values())) edges.push({ to, isCall: true });
    for (const { to } of edges) if (!graph.has(to)) graph.set(to, []);
  }
  return `${RENDERERS[format](graph, named).join('\n')}\n`;
}

function renderTree(graph: Graph, named: ReadonlySet<PlannedTask>): string[] {
  const lines: string[] = [];
  const shown = new Set<PlannedTask>();
  const continued: PlannedTask[] = [];
  const drawBelow = (task: PlannedTask, indent: string, depth: number) => {
    shown.add(task);
    graph.get(task)?.forEach(({ to, isCall }, index, edges) => {
      const isLast = index === edges.length - 1;
      const isOpen = drawTask(to, `${indent}${isLast ? '└─' : '├─'} `, isCall, depth);
      if (isOpen) drawBelow(to, indent + (isLast ? '   ' : '│  '), depth + 1);
    });
  };
  /** Returns whether the task's branches belong right below it. */
  const drawTask = (task: PlannedTask, lead: string, isCall: boolean, depth: number) => {
    const notes = [isCall && 'called', task.task.service && 'service'];
    const hasBranches = Boolean(graph.get(task)?.length);
    const isOpen = hasBranches && !shown.has(task) && depth < DEEPEST;
    if (hasBranches && !isOpen) {
      if (!shown.has(task)) continued.push(task);
      notes.push(shown.has(task) ? 'see above' : 'see below');
    }
    const note = notes.filter(Boolean).join(', ');
    lines.push(`${lead}${withControlSymbols(task.name)}${note && ` (${note})`}`);
    return isOpen;
  };
  for (const task of named) if (drawTask(task, '', false, 0)) drawBelow(task, '', 1);
  for (const task of continued) {
    if (shown.has(task)) continue;
    lines.push('', `${withControlSymbols(task.name)} (continued)`);
    drawBelow(task, '', 1);
  }
  return lines;
}

/** Mermaid reads Markdown, HTML, icons and maths in a label, but decodes `#N;` only after that. */
function renderMermaid(graph: Graph): string[] {
  const escape = (name: string) =>
    PLAIN_IN_MERMAID.test(name)
      ? name
      : name.replace(/[^\p{L}\p{N}]/gu, (character) => `#${character.codePointAt(0)};`);
  const statements = statementsOf(
    graph,
    (id, name, isService) =>
      isService ? `${id}(["${escape(name)}"])` : `${id}["${escape(name)}"]`,
    (from, to, isCall) => `${from} ${isCall ? '-. calls .->' : '-->'} ${to}`,
  );
  return ['flowchart TD', ...statements];
}

/** In a label, Graphviz reads backslash escapes and HTML entities. */
function renderDot(graph: Graph): string[] {
  const escape = (name: string) => name.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const statements = statementsOf(
    graph,
    (id, name, isService) =>
      `${id} [label="${escape(name)}"${isService ? ', style=rounded' : ''}];`,
    (from, to, isCall) => `${from} -> ${to}${isCall ? ' [label="calls", style=dashed]' : ''};`,
  );
  return ['digraph tasks {', '  node [shape=box];', ...statements, '}'];
}

/** Nodes get made-up ids, so that a name is only ever a label. */
function statementsOf(
  graph: Graph,
  node: (id: string, name: string, isService: boolean) => string,
  edge: (from: string, to: string, isCall: boolean) => string,
): string[] {
  const numbers = new Map([...graph.keys()].map((task, index) => [task, index + 1]));
  const id = (task: PlannedTask) => `t${numbers.get(task)}`;
  return [
    ...[...graph.keys()].map((task) =>
      node(id(task), withControlSymbols(task.name), task.task.service),
    ),
    ...[...graph].flatMap(([from, edges]) =>
      edges.map(({ to, isCall }) => edge(id(from), id(to), isCall)),
    ),
  ].map((statement) => `  ${statement}`);
}
