// Loaded on demand, with the topics.
import { OptionError } from '../../errors.js';
import { topics } from './topics.generated.js';

/** One public name, as scripts/generators/help.js reads it from the doc comments. */
export interface Topic {
  /** Such as `randn` or `Matrix.solve`. */
  readonly name: string;
  /** The entry point, or for a member its class. */
  readonly group: string;
  readonly kind: 'value' | 'type';
  readonly signatures: readonly string[];
  readonly summary: string;
  /** The documented fields of an interface, one line each. */
  readonly fields: readonly string[];
  readonly example: string;
  readonly related: readonly string[];
}

const LINE_WIDTH = 80;
const SUGGESTIONS = 5;

function wrapped(text: string, indent = ''): string {
  const line = new RegExp(`\\S.{0,${LINE_WIDTH - indent.length - 1}}(?=\\s|$)|\\S+`, 'g');
  return (text.match(line) ?? []).map((part) => indent + part).join('\n');
}

function shortName({ name }: Topic): string {
  return name.slice(name.indexOf('.') + 1);
}

function topicText({ group, signatures, summary, fields, example, related }: Topic): string {
  return [
    signatures.join('\n'),
    group.startsWith('matplan/') && `From '${group}'.`,
    ...summary.split('\n\n').map((paragraph) => wrapped(paragraph)),
    fields.map((field) => `  ${wrapped(field, '    ').trimStart()}`).join('\n'),
    example && `Example:\n${example.replace(/^(?=.)/gm, '  ')}`,
    related.length > 0 && wrapped(`See also: ${related.join(', ')}`),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function indexText(): string {
  const values = topics.filter(({ kind }) => kind === 'value');
  const groups = [...new Set(values.map(({ group }) => group))].map((group) => {
    const names = values.filter((topic) => topic.group === group).map(shortName);
    return `${group}\n${wrapped(names.sort().join(', '), '  ')}`;
  });
  return [...groups, "help('solve') tells more about one name."].join('\n\n');
}

/** The share of adjacent letter pairs that two names have in common. */
function likeness(a: string, b: string): number {
  const [pairsOfA, pairsOfB] = [a, b].map((name) =>
    Array.from(`^${name}`, (letter, i) => letter + (name[i] ?? '$')),
  );
  const shared = pairsOfA.filter((pair) => pairsOfB.includes(pair)).length;
  return (2 * shared) / (pairsOfA.length + pairsOfB.length);
}

/** Names that are spelled alike, then those whose summary has the word. */
function suggestions(word: string): string[] {
  const scored = topics.map((topic) => {
    const isMentioned = word.length > 2 && topic.summary.toLowerCase().includes(word);
    const score = Math.max(likeness(word, shortName(topic).toLowerCase()), isMentioned ? 0.45 : 0);
    return { name: shortName(topic), score };
  });
  const best = scored.filter(({ score }) => score >= 0.4).sort((a, b) => b.score - a.score);
  return [...new Set(best.map(({ name }) => name))].slice(0, SUGGESTIONS);
}

export function helpText(asked: string | undefined): string {
  if (asked === undefined) return indexText();
  if (typeof asked !== 'string')
    throw new OptionError("help needs a name as a string, such as 'solve'.");
  const name = asked.trim().replace(/\(\)$/, '');
  const found = topics.filter((topic) => topic.name === name || shortName(topic) === name);
  if (found.length > 0) return found.map(topicText).join(`\n\n${'─'.repeat(LINE_WIDTH)}\n\n`);
  const alike = suggestions(name.toLowerCase());
  const hint = alike.length > 0 ? ` Did you mean ${alike.join(', ')}?` : '';
  throw new OptionError(`help: nothing is named "${name}".${hint} help() lists the names.`);
}
