// The public API: everything that `import … from 'starloom/testing'` offers.
export { type AssetTest, type AssetTestResult, testAsset } from './test-asset.ts';
