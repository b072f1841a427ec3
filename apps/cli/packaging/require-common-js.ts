import { createRequire } from 'node:module';
import type { Plugin } from 'esbuild';

const NAMESPACE = 'required';

/**
 * Has the bundle load these installed packages with `require`. To import a CommonJS package, Node first reads every
 * file that it re-exports in search of names, which for DuckDB's takes as long again as loading it.
 */
export function requireCommonJs(packages: readonly string[]): Plugin {
  return {
    name: 'require-common-js',
    setup(build) {
      build.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
        if (!packages.includes(path)) return undefined;
        return namespace === NAMESPACE ? { path, external: true } : { path, namespace: NAMESPACE };
      });
      build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => {
        const names = Object.keys(createRequire(import.meta.url)(path));
        return { contents: `export const { ${names.join(', ')} } = require(${JSON.stringify(path)});` };
      });
    },
  };
}
