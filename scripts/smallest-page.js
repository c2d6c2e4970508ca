import { matrix } from 'matplan';

console.log(matrix([[1]]));
