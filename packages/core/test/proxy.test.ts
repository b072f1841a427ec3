import { expect, test } from 'vitest';
import { proxyFor } from '../src/config/proxy.ts';

test.each([
  ['https://s3.example.com', '', true],
  ['http://s3.example.com', '', false],
  ['https://s3.example.com', '*', false],
  ['https://s3.example.com', 'other.org, Example.com', false],
  ['https://s3.example.com', '.example.com', false],
  ['https://s3.example.com', 'ample.com', true],
  ['https://s3.example.com', 'example.com:443', false],
  ['https://s3.example.com:9000', 'example.com:443', true],
  ['https://[::1]:9000', '::1', false],
])('%s with NO_PROXY=%s is proxied: %s', (url, NO_PROXY, isProxied) => {
  expect(proxyFor(new URL(url), { HTTPS_PROXY: 'proxy:3128', NO_PROXY })?.href).toBe(
    isProxied ? 'http://proxy:3128/' : undefined,
  );
});

test('a proxy that cannot be used is refused without repeating its password', () => {
  expect(() => proxyFor(new URL('https://example.com'), { https_proxy: 'socks5://me:hunter2@proxy' })).toThrow(
    /^HTTPS_PROXY is not the address of an HTTP proxy. Write it as http:\/\/host:port.$/,
  );
});
