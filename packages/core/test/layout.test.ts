import { expect, test } from 'vitest';
import {
  encodePathValue,
  int,
  keyed,
  monthly,
  partitionFolder,
  partitionOfHiveFile,
  sql,
  table,
  text,
  timestamp,
} from '../src/index.ts';

const columns = { city: text(), at: timestamp(), n: int() };
const byCity = table({ name: 't', columns, partitions: keyed('city', ['São Paulo', 'NULL']), sql: () => sql`` });
const byMonth = table({ name: 't', columns, partitions: monthly('at'), sql: () => sql`` });

test.each([
  ['a/../b=%', 'a%2F..%2Fb%3D%25'],
  ['NULL', '%4EULL'],
  ['__HIVE_DEFAULT_PARTITION__', '%5F_HIVE_DEFAULT_PARTITION__'],
  ['*', '%2A'],
  ['Zürich', 'Zürich'],
  ['東京/🎵 é%', '東京%2F🎵%20é%25'],
  [0, '0'],
  ['', '__HIVE_DEFAULT_PARTITION__'],
  [null, '__HIVE_DEFAULT_PARTITION__'],
])('%j names the folder %s', (value, folder) => {
  expect(encodePathValue(value)).toBe(folder);
});

test("only the ASCII of a key is escaped in its partition's folder", () => {
  expect(partitionFolder(byCity, 'São Paulo')).toBe('t/city=São%20Paulo/');
});

test.each([
  ['t/city=São%20Paulo/n=1/data_0.parquet', byCity, 'São Paulo'],
  ['t/city=%4EULL/data_0.parquet', byCity, 'NULL'],
  ['t/city=100%/data_0.parquet', byCity, undefined],
  ['t/year=2024/month=2/data_0.parquet', byMonth, '2024-02'],
  ['t/year=2024/month=13/data_0.parquet', byMonth, undefined],
  ['t/date=2024-02-01/data_0.parquet', byMonth, undefined],
])('finds the partition of %s', (file, owner, key) => {
  expect(partitionOfHiveFile(owner, file)).toBe(key);
});
