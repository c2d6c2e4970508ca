/**
 * False in a bundle for browsers, whose minifier then drops all that it guards. The build keeps it in
 * a file of its own, which package.json's `browser` field replaces.
 */
export const MAY_HAVE_ADDON: boolean = true;
