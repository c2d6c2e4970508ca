// Random graphs built by the methods, each with its text, which has only the brackets that it needs.
import { eye, hstack, randn, vstack } from 'matplan';

const [SUM, PRODUCT, SIGN, POWER, ATOM] = [1, 2, 3, 4, 5];
const SIZES = [2, 3, 4];

export function randomText({ below, pick }, depth) {
  const operands = {};
  const part = (text, level, value) => ({ text, level, value });
  const space = () => pick(['', ' ']);
  const inside = ({ text, level }, least) => (level < least || !below(12) ? `(${text})` : text);

  function infix(a, symbol, level, b, value) {
    const gap = space();
    return part(inside(a, level) + gap + symbol + gap + inside(b, level + 1), level, value);
  }

  function operand(rows, cols) {
    const name = `${pick(['A', 'B'])}${rows}_${cols}`;
    operands[name] ??= randn(rows, cols, { seed: below(1e6) }).named(name);
    return part(name, ATOM, operands[name]);
  }

  function number() {
    const text = pick(['2', '.5', '3.', '1.5e0', '25e-1']);
    return part(text, ATOM, Number(text));
  }

  function grow(rows, cols, left) {
    if (left === 0) return operand(rows, cols);
    const next = (m = rows, n = cols) => grow(m, n, below(left));
    const entrywise = (symbol, level, method) => () => {
      const [a, b] = [next(), next()];
      return infix(a, symbol, level, b, a.value[method](b.value));
    };
    const ofOne = (print, level, build) => () => {
      const a = next();
      return part(print(a), level, build(a.value));
    };
    const anyShape = [
      entrywise('+', SUM, 'add'),
      entrywise('-', SUM, 'sub'),
      entrywise('.*', PRODUCT, 'hadamard'),
      entrywise('./', PRODUCT, 'div'),
      ofOne(
        (a) => `-${inside(a, SIGN)}`,
        SIGN,
        (a) => a.neg(),
      ),
      ofOne(
        (a) => `${inside(a, POWER)}.^2`,
        POWER,
        (a) => a.pow(2),
      ),
      ofOne(
        (a) => `tanh(${a.text})`,
        ATOM,
        (a) => a.tanh(),
      ),
      () => {
        const a = next(cols, rows);
        return part(inside(a, POWER) + pick(["'", ".'"]), POWER, a.value.T);
      },
      () => {
        const [a, b] = [number(), next()];
        return infix(a, pick(['*', '.*']), PRODUCT, b, b.value.scale(a.value));
      },
      () => {
        const inner = pick(SIZES);
        const [a, b] = [next(rows, inner), next(inner, cols)];
        return infix(a, '*', PRODUCT, b, a.value.matmul(b.value));
      },
      () => {
        const [a, b] = [next(rows, rows), next()];
        return infix(a, '\\', PRODUCT, b, a.value.solve(b.value));
      },
      () => {
        const [a, b] = [next(), next(cols, cols)];
        return infix(a, '/', PRODUCT, b, b.value.T.solve(a.value.T).T);
      },
      () => {
        if (cols < 4) return next();
        const [a, b] = [next(rows, 2), next(rows, 2)];
        return part(`[${a.text}${pick([' ', ','])}${b.text}]`, ATOM, hstack([a.value, b.value]));
      },
      () => {
        if (rows < 4) return next();
        const [a, b] = [next(2, cols), next(2, cols)];
        return part(`[${a.text}${pick([';', '\n'])}${b.text}]`, ATOM, vstack([a.value, b.value]));
      },
    ];
    const square = [
      ofOne(
        (a) => `inv(${a.text})`,
        ATOM,
        (a) => a.inverse(),
      ),
      ofOne(
        (a) => `${inside(a, POWER)}^3`,
        POWER,
        (a) => a.power(3),
      ),
      // At the level of a sign, no transpose or power follows it without brackets.
      ofOne(
        (a) => `${inside(a, POWER)}^-2`,
        SIGN,
        (a) => a.power(-2),
      ),
      () => {
        const a = next();
        return infix(part('I', ATOM), '-', SUM, a, eye(rows).sub(a.value));
      },
    ];
    return pick(rows === cols ? [...anyShape, ...square] : anyShape)();
  }

  const { text, value } = grow(pick(SIZES), pick(SIZES), depth);
  return { text, value, operands };
}
