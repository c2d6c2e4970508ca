// The controls. The choices live in the address, so a page can be bookmarked.
import { parseMatrixMarket, type Matrix } from 'matplan';
import { byId, html, show } from './dom.js';
import { formulas, makers, type Formula, type Operands } from './formulas.js';
import { clearResults, showFormula, showPatterns, showPlans } from './results.js';
import { showTimings } from './timings.js';

const SMALLEST_SIZE = 2;
const FORMULA_FOR_FILES = 'sparse-chain';
const NO_FILE = byId('file-name').textContent;

let choices = new URLSearchParams(location.hash.slice(1));
let file: Matrix | undefined;
let running = new AbortController();

const chosenFormula = (): Formula =>
  formulas.find(({ id }) => id === choices.get('formula')) ?? formulas[0];
const chosenDtype = () => (choices.get('dtype') === 'float32' ? 'float32' : 'float64');

function chosenSizes(): Record<string, number> {
  const entries = Object.entries(chosenFormula().sizes).map(([name, [start, most]]) => {
    const size = Math.round(Number(choices.get(name))) || start;
    return [name, Math.min(most, Math.max(SMALLEST_SIZE, size))] as const;
  });
  return Object.fromEntries(entries);
}

function report(problem?: unknown, context = ''): void {
  byId('problem').hidden = problem === undefined;
  show('problem', context, problem instanceof Error ? problem.message : String(problem ?? ''));
}

function newOperands(): Operands {
  const operands = chosenFormula().operands(chosenSizes(), makers(chosenDtype(), file));
  for (const [name, operand] of Object.entries(operands)) operand.eval().named(name);
  return operands;
}

function refresh(): void {
  running.abort();
  running = new AbortController();
  history.replaceState(null, '', `#${choices}`);
  const formula = chosenFormula();
  showFormula(formula);
  report();
  try {
    const operands = newOperands();
    showPatterns(operands);
    showPlans(formula.build(operands));
    void showTimings(() => formula.build(newOperands()), running.signal);
  } catch (error) {
    clearResults();
    report(error);
  }
}

function radio(name: string, label: string, isChosen: boolean, choose: () => void): HTMLElement {
  const input = html('input', { type: 'radio', name });
  input.checked = isChosen;
  input.addEventListener('change', choose);
  return html('label', {}, input, label);
}

function slider(name: string, value: number): HTMLElement {
  const [, max] = chosenFormula().sizes[name];
  const input = html('input', { type: 'range', name, min: SMALLEST_SIZE, max, value });
  input.disabled = name === 'grid' && file !== undefined;
  const output = html('output', {}, input.disabled ? 'from the file' : String(value));
  input.addEventListener('input', () => (output.textContent = input.value));
  input.addEventListener('change', () => {
    choices.set(name, input.value);
    refresh();
  });
  return html('label', {}, name, output, input);
}

function showControls(id: string, controls: HTMLElement[]): void {
  show(id, byId(id).firstElementChild as Element, ...controls);
}

function showSliders(): void {
  showControls(
    'sizes',
    Object.entries(chosenSizes()).map(([name, value]) => slider(name, value)),
  );
}

function chooseFormula(id: string): void {
  choices = new URLSearchParams({ formula: id, dtype: chosenDtype() });
}

function start(): void {
  const formulaRadios = formulas.map((formula) =>
    radio('formula', formula.title, formula === chosenFormula(), () => {
      chooseFormula(formula.id);
      showSliders();
      refresh();
    }),
  );
  const dtypeRadios = ['float64', 'float32'].map((dtype) =>
    radio('dtype', dtype, dtype === chosenDtype(), () => {
      choices.set('dtype', dtype);
      refresh();
    }),
  );
  showControls('formulas', formulaRadios);
  showControls('dtypes', dtypeRadios);
  showSliders();
  refresh();
}

function useMatrix(matrix: Matrix | undefined, name: string): void {
  file = matrix;
  show('file-name', name);
  byId('forget').hidden = !matrix;
  if (matrix && !chosenFormula().id.startsWith('sparse')) chooseFormula(FORMULA_FOR_FILES);
  start();
}

async function open(dropped: File | undefined): Promise<void> {
  if (!dropped) return;
  try {
    const matrix = parseMatrixMarket(new Uint8Array(await dropped.arrayBuffer()));
    useMatrix(matrix.astype('float64').eval(), dropped.name);
  } catch (error) {
    report(error, `${dropped.name} could not be read. `);
  }
}

const picker = byId('file') as HTMLInputElement;
picker.addEventListener(
  'change',
  () => void open(picker.files?.[0]).then(() => (picker.value = '')),
);
byId('forget').addEventListener('click', () => useMatrix(undefined, NO_FILE));
byId('measure').addEventListener('click', refresh);
for (const type of ['dragover', 'dragleave', 'drop'] as const) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle('dragging', type === 'dragover');
    if (type === 'drop') void open(event.dataTransfer?.files[0]);
  });
}
start();
