/**
 * The summary, signature, example and related names of a function, method or type. Without a name,
 * it lists the names. The text is loaded on the first call, so the result is a promise.
 *
 * @example
 * console.log(await help('solve'));
 */
export async function help(name?: string): Promise<string> {
  const { helpText } = await import('./text.js');
  return helpText(name);
}
