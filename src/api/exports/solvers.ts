export type {
  DeterminantOf,
  LdlDecomposition,
  LuDecomposition,
  RrefOptions,
} from '../linear-systems.js';
