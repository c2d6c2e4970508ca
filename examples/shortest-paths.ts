// All shortest paths as a matrix power. In the min-plus semiring a sum picks the shorter route and
// a product joins two legs, so entry (i, j) of Aᵏ is the shortest way from i to j in k legs.
import { defineElementType, eye, sparse } from 'matplan';

const minPlus = defineElementType({
  name: 'minPlus',
  zero: Infinity,
  one: 0,
  add: (a, b) => Math.min(a, b),
  mul: (a, b) => a + b,
  laws: { semiring: true, commutative: true },
});

const towns = ['Ash', 'Birch', 'Cedar', 'Elm', 'Fir', 'Hazel'];
const oneWayRoads = [
  [0, 1, 7],
  [0, 2, 9],
  [0, 5, 14],
  [1, 2, 10],
  [1, 3, 15],
  [2, 3, 11],
  [2, 5, 2],
  [3, 4, 6],
  [5, 4, 9],
  [4, 1, 4],
];

// What a sparse matrix leaves out is the type's zero: here, no road at all.
const roads = sparse(
  {
    shape: [towns.length, towns.length],
    rows: oneWayRoads.map(([from]) => from),
    cols: oneWayRoads.map(([, to]) => to),
    values: oneWayRoads.map(([, , length]) => length),
  },
  { dtype: minPlus },
).named('roads');
console.log(roads);

// Adding the identity lets a traveller stay put, so the power covers shorter routes too.
const leg = roads.add(eye(towns.length, towns.length, { dtype: minPlus }));
const distances = leg
  .power(towns.length - 1)
  .eval()
  .named('distances');
console.log(distances);
console.log(`${towns[0]} to ${towns[4]}: ${distances.get(0, 4)}`);
