import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { importedFiles } from '../src/imports.ts';

const SCRIPT = `\uFEFFimport first, numpy as np, pkg.deep.leaf as leaf\r
from pkg import (  # a comment (with brackets)
    listed,
    renamed as other,
)
from beside import *
import os; import après
try: import tried
except ImportError: pass
from spaced import one, \\
    two
def build(inputs, context):
    from layout import inner
# import commented
`;
const USED = {
  'jobs/score.py': SCRIPT,
  'jobs/beside.py': 'import score',
  'first.py': '',
  'après.py': '',
  'tried.py': '',
  'spaced/two.py': '',
  'src/layout/inner.py': '',
  'pkg/__init__.py': '',
  'pkg/listed.py': '',
  'pkg/renamed.py': '',
  'pkg/above.py': '',
  'pkg/deep/leaf.py': 'from . import sibling\nfrom ..above import name',
  'pkg/deep/sibling.py': '',
};

test('every form of import is followed, and only to the files that it names', () => {
  const project = mkdtempSync(join(tmpdir(), 'starloom-imports-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  for (const [path, text] of Object.entries({ ...USED, 'commented.py': '', 'pkg/other.py': '', 'np.py': '' })) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), text);
  }
  const found = importedFiles(join(project, 'jobs/score.py'), project).map((path) => relative(project, path));
  expect(found.sort()).toEqual(Object.keys(USED).sort());
  expect(importedFiles(join(project, 'gone.py'), project)).toEqual([]);
});
