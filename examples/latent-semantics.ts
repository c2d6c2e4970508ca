// Latent semantic analysis: a truncated SVD of the term matrix finds documents on a query's topic,
// even those that share no word with it.
// usage: latent-semantics.ts [query]
import { diag, sparse, svds, vector } from 'matplan';

const query = process.argv[2] ?? 'telescope';
const documents = [
  'telescope tracks comet orbit',
  'planet orbit around distant star',
  'comet passes planet',
  'telescope resolves star cluster',
  'knead dough and bake bread',
  'oven heat browns bread crust',
  'yeast lifts dough before oven',
  'striker scores late goal',
  'keeper saves goal from penalty',
  'referee gives striker penalty',
].map((text) => text.split(' '));

const terms = [...new Set(documents.flat())];
const counts = sparse({
  shape: [terms.length, documents.length],
  rows: documents.flat().map((word) => terms.indexOf(word)),
  cols: documents.flatMap((words, col) => words.map(() => col)),
  values: documents.flat().map(() => 1),
});
// Rare words say more about a document.
const rarity = diag(
  terms.map((term) =>
    Math.log(documents.length / documents.filter((words) => words.includes(term)).length),
  ),
);

const { U, S, V } = svds(rarity.matmul(counts), 3);
for (let topic = 0; topic < U.cols; topic++) {
  const weight = (term: string): number => Math.abs(U.get(terms.indexOf(term), topic));
  const leading = [...terms].sort((a, b) => weight(b) - weight(a)).slice(0, 4);
  console.log(`topic ${topic + 1} (σ = ${S.get(topic, topic).toFixed(2)}): ${leading.join(', ')}`);
}

const asked = vector(terms.map((term) => Number(query.split(' ').includes(term))));
const place = U.T.matmul(rarity).matmul(asked).eval();
const places = V.matmul(S).eval();
const matches = documents.map((words, row) => {
  const own = places.row(row);
  const lengths = own.norm('fro') * place.norm('fro');
  return { text: words.join(' '), cosine: lengths && own.matmul(place).get(0, 0) / lengths };
});
console.log(`\ndocuments on the topic of "${query}":`);
for (const { text, cosine } of matches)
  if (cosine > 0.5) console.log(`${cosine.toFixed(2)}  ${text}`);
