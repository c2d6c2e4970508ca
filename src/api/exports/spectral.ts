export type {
  EigenDecomposition,
  QrDecomposition,
  QrOptions,
  RankOptions,
  SingularValueDecomposition,
  SvdOptions,
} from '../decompositions.js';
