// The fields for operands, sizes and the dtype. Each writes to the state, and then calls `onChange`.
import { byId, html, show } from './dom.js';
import { DTYPES, KINDS, LARGEST_SIZE, operandsOf, sizesOf } from './state.js';
import type { Kind, Operand, State } from './state.js';

const FILE_TYPES = '.mtx,.gz,.csv,.tsv,.txt,.npy,.npz';
/** A slider's position is the logarithm of its size, and it ends here unless the size is larger. */
const SLIDER_END = 5000;

export interface Form {
  readonly state: State;
  readonly files: Map<string, File>;
  /** With `isTyped`, more is likely to follow at once. */
  onChange(isTyped?: boolean): void;
}

/** Leaves the fields alone unless their key has changed, so that the one in use keeps the focus. */
function showFields(id: string, key: unknown, build: () => HTMLElement[]): void {
  const { dataset } = byId(id);
  if (dataset.key === JSON.stringify(key)) return;
  dataset.key = JSON.stringify(key);
  const focused = document.activeElement?.getAttribute('aria-label');
  show(id, ...build());
  for (const field of byId(id).querySelectorAll<HTMLElement>('[aria-label]'))
    if (field.getAttribute('aria-label') === focused) field.focus();
}

export function useFile(form: Form, name: string, operand: Operand, file: File): void {
  form.files.set(name, file);
  form.state.operands.set(name, Object.assign(operand, { kind: 'file' }));
  form.onChange();
}

function fileField(form: Form, name: string, operand: Operand): HTMLElement {
  const input = html('input', {
    type: 'file',
    accept: FILE_TYPES,
    'aria-label': `File of ${name}`,
  });
  input.addEventListener('change', () => {
    const file = input.files?.[0];
    input.value = '';
    if (file) useFile(form, name, operand, file);
  });
  return html('label', { class: 'file' }, input, form.files.get(name)?.name ?? 'Choose a file…');
}

function operandRow(form: Form, name: string, operand: Operand): HTMLElement {
  function change(changes: Partial<Operand>, isTyped: boolean): void {
    form.state.operands.set(name, Object.assign(operand, changes));
    form.onChange(isTyped);
  }

  function field(part: 'rows' | 'cols' | 'value', title: string): HTMLElement {
    const input = html('input', {
      type: 'text',
      class: part,
      value: operand[part],
      maxlength: 24,
      autocapitalize: 'off',
      'aria-label': `${title} of ${name}`,
    });
    input.addEventListener('input', () => change({ [part]: input.value.trim() }, true));
    return input;
  }

  const options = KINDS.map((kind) => html('option', {}, kind));
  const kinds = html('select', { 'aria-label': `Kind of ${name}` }, ...options);
  kinds.value = operand.kind;
  kinds.addEventListener('change', () => change({ kind: kinds.value as Kind }, false));
  const fields =
    operand.kind === 'scalar'
      ? [field('value', 'Value')]
      : [field('rows', 'Rows'), html('span', {}, '×'), field('cols', 'Columns')];
  if (operand.kind === 'file') fields.push(fileField(form, name, operand));
  const title = html('i', { title: name }, name);
  return html('div', { class: 'operand', 'data-name': name }, title, kinds, ...fields);
}

function sizeRow(form: Form, name: string, size: number, isFromFile: boolean): HTMLElement {
  const limits = { min: 1, max: LARGEST_SIZE, value: size };
  const number = html('input', { type: 'number', ...limits, 'aria-label': `Size ${name}` });
  const max = Math.log10(Math.min(LARGEST_SIZE, Math.max(SLIDER_END, 4 * size)));
  const scale = { min: 0, max, step: 'any', value: Math.log10(size) };
  const slider = html('input', { type: 'range', ...scale, 'aria-label': `Slider of ${name}` });
  number.disabled = slider.disabled = isFromFile;

  function change(): void {
    form.state.sizes.set(name, number.valueAsNumber);
    form.onChange(true);
  }
  number.addEventListener('input', () => {
    slider.value = String(Math.log10(number.valueAsNumber));
    change();
  });
  slider.addEventListener('input', () => {
    number.valueAsNumber = Math.round(Number((10 ** slider.valueAsNumber).toPrecision(2)));
    change();
  });
  return html('label', {}, html('i', {}, name), number, slider);
}

export function showSizes(form: Form, fromFiles: ReadonlyMap<string, number>): void {
  const sizes = [...sizesOf(form.state)];
  showFields('sizes', [sizes.map(([name]) => name), [...fromFiles]], () =>
    sizes.map(([name, size]) =>
      sizeRow(form, name, fromFiles.get(name) ?? size, fromFiles.has(name)),
    ),
  );
}

export function showOperands(form: Form): void {
  const operands = operandsOf(form.state);
  const key = operands.map(([name, { kind }]) => [name, kind, form.files.get(name)?.name]);
  showFields('operands', key, () => operands.map((entry) => operandRow(form, ...entry)));
}

/** For a new state, none of whose fields may be kept. */
export function resetControls(form: Form): void {
  for (const id of ['operands', 'sizes']) delete byId(id).dataset.key;
  const radios = DTYPES.map((dtype) => {
    const input = html('input', { type: 'radio', name: 'dtype' });
    input.checked = dtype === form.state.dtype;
    input.addEventListener('change', () => {
      form.state.dtype = dtype;
      form.onChange();
    });
    return html('label', {}, input, dtype);
  });
  show('dtypes', ...radios);
}
