// Joins the fields, the address and the worker.
import { resetControls, showOperands, showSizes, useFile, type Form } from './controls.js';
import { byId, html, show } from './dom.js';
import { run, stop } from './engine.js';
import { examples, type Example } from './examples.js';
import { messageOf, type Report } from './messages.js';
import { showAlert, showPlans, showTimings } from './results.js';
import { fromAddress, LONGEST_TEXT, operandNames, operandsOf, requireValid } from './state.js';
import { stateFrom, toAddress, type State } from './state.js';

const TYPING_PAUSE_MILLISECONDS = 300;

const textField = byId('text') as HTMLTextAreaElement;
const menu = byId('examples') as HTMLSelectElement;
const results = byId('results');

let form: Form;
let sizesFromFiles: ReadonlyMap<string, number> = new Map();
let pause: ReturnType<typeof setTimeout> | undefined;

function listen(report: Report): void {
  switch (report.kind) {
    case 'sizes':
      sizesFromFiles = report.fromFiles;
      return showSizes(form, sizesFromFiles);
    case 'plans':
      results.ariaBusy = 'false';
      showAlert('problem');
      return showPlans(report.plans);
    case 'timings':
      return showTimings(report.timings);
    case 'finished':
      byId('timings').ariaBusy = 'false';
      if (results.ariaBusy === 'true') show('totals');
      return showAlert('problem', report.problem);
  }
}

function start(): void {
  const { state, files } = form;
  try {
    requireValid(state);
  } catch (error) {
    return listen({ kind: 'finished', problem: messageOf(error) });
  }
  history.replaceState(null, '', `#${toAddress(state)}`);
  run({ state, files }, listen);
}

function onChange(isTyped = false): void {
  const { state } = form;
  stop();
  results.ariaBusy = byId('timings').ariaBusy = 'true';
  menu.selectedIndex = 1 + examples.findIndex(({ text }) => text === state.text);
  show('code', `formula(${JSON.stringify(state.text)}, { ${operandNames(state).join(', ')} })`);
  showAlert('notice');
  showOperands(form);
  showSizes(form, sizesFromFiles);
  clearTimeout(pause);
  if (isTyped) pause = setTimeout(start, TYPING_PAUSE_MILLISECONDS);
  else start();
}

function load(state: State): void {
  form = { state, files: new Map(), onChange };
  sizesFromFiles = new Map();
  textField.value = state.text;
  resetControls(form);
  onChange();
}

function loadExample({ text, operands, sizes }: Example, dtype?: string): void {
  load(stateFrom(text, operands, sizes, dtype));
}

function loadAddress(): void {
  const address = location.hash.slice(1);
  if (!address) return loadExample(examples[0]);
  try {
    load(fromAddress(address));
  } catch (error) {
    loadExample(examples[0]);
    showAlert(
      'notice',
      `The address was not understood, so this is an example. ${messageOf(error)}`,
    );
  }
}

/** A file that misses the operands goes to the one that is a file or sparse, or else to the first. */
function drop(file: File, target: Element): void {
  const aimedAt = target.closest<HTMLElement>('.operand')?.dataset.name;
  const operands = operandsOf(form.state);
  const chosen =
    operands.find(([name]) => name === aimedAt) ??
    operands.find(([, { kind }]) => kind === 'file' || kind === 'sparse') ??
    operands.find(([, { kind }]) => kind !== 'scalar');
  if (chosen) useFile(form, ...chosen, file);
  else showAlert('notice', 'Name a matrix in the formula, and then drop the file on it.');
}

menu.append(
  html('option', { disabled: '' }, 'Your own formula'),
  ...examples.map(({ title }) => html('option', {}, title)),
);
menu.addEventListener('change', () =>
  loadExample(examples[menu.selectedIndex - 1], form.state.dtype),
);
// One more than fits, so that a longer paste gets a message and is not cut to another formula.
textField.maxLength = LONGEST_TEXT + 1;
textField.addEventListener('input', () => {
  form.state.text = textField.value;
  onChange(true);
});
byId('measure').addEventListener('click', () => onChange());
addEventListener('hashchange', loadAddress);
for (const type of ['dragover', 'dragleave', 'drop'] as const) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    document.body.classList.toggle('dragging', type === 'dragover');
    const [file] = event.dataTransfer.files;
    if (type === 'drop' && file) drop(file, event.target as Element);
  });
}
loadAddress();
