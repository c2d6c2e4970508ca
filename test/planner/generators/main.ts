// A long run of one generator: CASES=100000 npx tsx test/planner/generators/main.ts accuracy
import { configure } from 'matplan';
import { sweep } from './sweep.js';

configure({ threads: 1 });
const report = sweep(process.argv[2], 2000);
console.log(report, `${(process.cpuUsage().user / 1e6).toFixed(1)} s of CPU time`);
process.exitCode = Number(report.failures.length > 0);
