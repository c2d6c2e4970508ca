import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { text } from 'node:stream/consumers';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

export const ISOLATED = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

/**
 * Serves folders, by URL prefix, on the loopback address. The first prefix that matches counts.
 * `onReport` gets the text that a page posts to /report, and gives the reply.
 */
export async function serve(folders, headers = {}, onReport = undefined) {
  const server = createServer(async (request, response) => {
    if (onReport && request.url === '/report') return response.end(onReport(await text(request)));
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const prefix = Object.keys(folders).find((start) => pathname.startsWith(start));
    const file = join(folders[prefix], pathname.slice(prefix.length) || 'index.html');
    readFile(file).then(
      (body) =>
        response
          .writeHead(200, { ...headers, 'Content-Type': TYPES[extname(file)] ?? 'text/plain' })
          .end(body),
      () => response.writeHead(404).end(),
    );
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
